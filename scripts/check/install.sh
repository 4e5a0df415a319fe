#!/usr/bin/env bash
# Installs the wheel, the sdist and the last commit by its git URL, each in a fresh virtual environment outside the
# checkout, and runs the manual's examples and the command in each. It compiles three times.
# Usage: scripts/check/install.sh [wheel | sdist | git]...
set -euo pipefail
cd "$(dirname "$0")/../.."
root=$PWD scratch=$(mktemp -d) sources=("$@")
trap 'rm -rf "$scratch"' EXIT
((${#sources[@]})) || sources=(wheel sdist git)

python3 -m venv "$scratch/tools"
"$scratch/tools/bin/pip" install --quiet --disable-pip-version-check "$(grep maturin python/requirements.txt)"
for source in "${sources[@]}"; do
    echo "== $source"
    case $source in
    wheel)
        "$scratch/tools/bin/maturin" build --release --out "$scratch/wheel"
        package=$(echo "$scratch"/wheel/*.whl)
        ;;
    sdist)
        "$scratch/tools/bin/maturin" sdist --out "$scratch/sdist"
        package=$(echo "$scratch"/sdist/*.tar.gz)
        ;;
    git) package=git+file://$root ;;
    *) echo "usage: install.sh [wheel | sdist | git]..." >&2 && exit 2 ;;
    esac
    mkdir -p "$scratch/$source"
    (
        cd "$scratch/$source"
        python3 -m venv venv
        venv/bin/pip install --quiet --disable-pip-version-check --no-cache-dir "$package"
        venv/bin/python -c 'import bitcsp; assert bitcsp.solve(bitcsp.generate(15, 15, 0.3, 0.3)).status == "solved"'
        venv/bin/bitcsp experiment quick -o quick >/dev/null
        "$root/scripts/check/tour.py" --bitcsp venv/bin/bitcsp
        venv/bin/pip install --quiet --disable-pip-version-check networkx pandas
        venv/bin/python -m doctest -o ELLIPSIS -o NORMALIZE_WHITESPACE "$root/docs/python.md"
    )
    echo "the $source install works"
done
