#!/usr/bin/env bash
# Draws a flame graph of a bitcsp command. Operators are inlined into one loop, so the frames come
# from the inlining records of an otherwise ordinary release build.
# Usage: scripts/speed/flamegraph.sh OUT.svg [bitcsp arguments, by default: bench --algo hga1 --seconds 3]
# Needs: perf, addr2line, and `cargo install inferno`.
set -euo pipefail
output=${1:?usage: flamegraph.sh OUT.svg [bitcsp arguments]}
shift
(($#)) || set -- bench --algo hga1 --seconds 3
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo build --profile profiling --manifest-path "$root/Cargo.toml"
perf record --quiet --event cpu-clock --freq 999 --call-graph dwarf --output "$scratch/perf.data" \
    -- "${CARGO_TARGET_DIR:-$root/target}/profiling/bitcsp" "$@"
# Shorten each frame to its function's name, and drop the thread pool and the dispatch wrappers.
perf script --input "$scratch/perf.data" --inline | inferno-collapse-perf |
    sed -E -e ':again; s/<[^<>;]*>//g; t again' -e 's/[^;]*:://g' -e 's/^.*;attempt;/attempt;/' \
        -e 's/;(dispatch|with_kernel|run|on|vectorize|with_(avx512|avx2|neon|portable))\b//g' -e 's/;\{\{closure\}\}//g' |
    inferno-flamegraph --title "bitcsp $*" >"$scratch/graph.svg"
mv "$scratch/graph.svg" "$output"
