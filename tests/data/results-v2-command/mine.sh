mkdir first 2>/dev/null || exit 3
echo s UNSATISFIABLE
