#!/usr/bin/env bash
# Fuzzes each parser, from seeds made of the test samples. Findings land in fuzz/artifacts.
# Usage: scripts/fuzz.sh [SECONDS for each target [TARGET...]]. Needs `cargo install cargo-fuzz`.
set -euo pipefail
cd "$(dirname "$0")/.."
seconds=${1:-180} targets=("${@:2}")
((${#targets[@]})) || targets=(xcsp3 xcsp2 lines expression solution)

cp fuzz/manifest.toml fuzz/Cargo.toml
mkdir -p fuzz/corpus/{xcsp3,xcsp2,lines,expression,solution}
sed '1d;$d' tests/data/queens.xml >fuzz/corpus/xcsp3/queens
sed '1d;$d' tests/data/queens.xcsp2.xml >fuzz/corpus/xcsp2/queens
cp tests/data/*.{csp,col} fuzz/corpus/lines/
gzip <tests/data/wheel.col >fuzz/corpus/lines/wheel.gz
xz <tests/data/wheel.col >fuzz/corpus/lines/wheel.xz
count=0
while read -r constraint; do
    count=$((count + 1))
    echo "<variables><array id='x' size='[3]'> 0..2 </array></variables><constraints>$constraint</constraints>" \
        >"fuzz/corpus/xcsp3/$count"
done < <(grep -oP '"\K<(?!var|array)[^"{]*>(?=")' tests/library/xcsp3.rs)
while read -r expression; do
    count=$((count + 1))
    echo "${expression//(x/(x[0]}" >"fuzz/corpus/expression/$count"
done < <(grep -oP '\("\K[a-z]+\([^"]*(?=")' tests/library/xcsp3.rs)
echo '{"variables":["q[]","side"],"assignment":[2,4,1,3,"left"]}' >fuzz/corpus/solution/json
echo 'v <instantiation><list> q[0..3] side </list><values> 2x3 * left </values></instantiation>' >fuzz/corpus/solution/lines

# The parsers are safe code, so no sanitizer is needed, and then no nightly compiler either.
for target in "${targets[@]}"; do
    cargo fuzz run --dev --sanitizer none "$target" -- -max_total_time="$seconds" -timeout=5 -max_len=2000
done
