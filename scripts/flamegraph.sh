#!/usr/bin/env bash
# Draws a flame graph of a bitcsp command. Operators are inlined into one loop, so the frames come
# from the inlining records of an otherwise ordinary release build.
# Usage: scripts/flamegraph.sh OUT.svg [bitcsp arguments, by default: bench --algo hga1 --seconds 3]
# Needs: perf, addr2line, and `cargo install inferno`.
set -euo pipefail
output=${1:?usage: flamegraph.sh OUT.svg [bitcsp arguments]}
shift
(($#)) || set -- bench --algo hga1 --seconds 3
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo build --profile profiling --manifest-path "$root/Cargo.toml"
perf record --quiet --event cpu-clock --freq 999 --call-graph dwarf --output "$scratch/perf.data" \
    -- "${CARGO_TARGET_DIR:-$root/target}/profiling/bitcsp" "$@"
# Keep each stack from the search's entry on, without type arguments and dispatch wrappers.
perf script --input "$scratch/perf.data" --inline | inferno-collapse-perf |
    sed -E -e 's/^.*;(generations|Attempt::run|evolve)/\1/' -e ':again; s/<[^<>;]*>//g; t again' \
        -e 's/;(vectorize|with_(avx512|avx2|portable)|\{closure#[0-9]+\})//g' |
    inferno-flamegraph --title "bitcsp $*" >"$scratch/graph.svg"
mv "$scratch/graph.svg" "$output"
