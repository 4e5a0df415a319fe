#!/usr/bin/env bash
# Fuzzes each parser, from seeds made of the test samples. Findings land in fuzz/artifacts.
# Usage: scripts/check/fuzz.sh [SECONDS for each target [TARGET...]]. Needs `cargo install cargo-fuzz`.
set -euo pipefail
cd "$(dirname "$0")/../.."
seconds=${1:-180} targets=("${@:2}")
((${#targets[@]})) || targets=(xcsp3 xcsp2 lines graphs tables metis pace expression solution wcsp cfn max_cut)

cp fuzz/manifest.toml fuzz/Cargo.toml
mkdir -p fuzz/corpus/{xcsp3,xcsp2,lines,graphs,tables,metis,pace,expression,solution,wcsp,cfn,max_cut}
sed '1d;$d' tests/data/queens.xml >fuzz/corpus/xcsp3/queens
sed '1d;$d' tests/data/queens.xcsp2.xml >fuzz/corpus/xcsp2/queens
cp tests/data/*.{csp,col} fuzz/corpus/lines/
gzip <tests/data/wheel.col >fuzz/corpus/lines/wheel.gz
xz <tests/data/wheel.col >fuzz/corpus/lines/wheel.xz
count=0
for seed in '011\np edge 3 1\n\x00\x80\x40' '1%%MatrixMarket matrix coordinate\n3 3 1\n1 2 5' '2>>graph6<<Dhc' '3:Fa@x^' \
    '4p cnf 4 3\n1 2 0\n3 4 0\n-1 -3 0' '5p edge 4 3\ne 1 2\ne 3 4\ne 1 3' '6p edge 4 1\ne 1 3' \
    '7p band 3 2\ne 1 2 2\ne 2 2 1\nn 1 2' "8$(cat tests/data/cases/c5.graphml)" \
    '91\n0 2 1 5\f1 0\n2 0 5 0\f1 2 > 3\n1 2 C = 4' \
    '91\n0 2 1 5\f1 0 5 2\n2 0\f1 2 C > 3 1\n1 2 C = 4 0\fa1 = 10\nb2 = 0.5'; do
    count=$((count + 1))
    printf %b "$seed" >"fuzz/corpus/graphs/$count"
done
while IFS=' ' read -r suffix text; do
    count=$((count + 1))
    case $suffix in
    graph) target=metis ;;
    gr) target=pace ;;
    *) target=tables ;;
    esac
    printf %b "${text//\\\"/\"}" >"fuzz/corpus/$target/$count"
done < <(sed -nE 's/^ *\("g\.([a-z]+)", "(([^"\\]|\\.)*)".*/\1 \2/p' tests/library/tables/examples.rs)
cp tests/data/cases/*.{csv,tsv,edges,edgelist,adjlist,txt} fuzz/corpus/tables/
while read -r constraint; do
    count=$((count + 1))
    echo "<variables><array id='x' size='[3]'> 0..2 </array></variables><constraints>$constraint</constraints>" \
        >"fuzz/corpus/xcsp3/$count"
done < <(grep -oP '"\K<(?!var|array)[^"]*>(?=")' tests/library/{xcsp3,globals}.rs --no-filename)
while read -r expression; do
    count=$((count + 1))
    echo "${expression//(x/(x[0]}" >"fuzz/corpus/expression/$count"
done < <(grep -oP '\("\K[a-z]+\([^"]*(?=")' tests/library/xcsp3.rs)
echo '{"variables":["q[]","side"],"assignment":[2,4,1,3,"left"]}' >fuzz/corpus/solution/json
echo 'v <instantiation><list> q[0..3] side </list><values> 2x3 * left </values></instantiation>' >fuzz/corpus/solution/lines

echo 'a 2 3 5 12 2 -3 0 1 0 1 1 0 1 1 4 -2 0 1 0 1 0 2 12 2 0 1 0 -1 2 0 1 -1 sdisj 1 1 2 2 3 4' >fuzz/corpus/wcsp/all
echo '{ {p <9} [2 y [u v]] [ {[0] t} t {[y] [-1 inf]} {[x0 y] 0 [1 v -2]} {[0 1] >= [1 1]} ] }' >fuzz/corpus/cfn/bare
sed -n '/^const CFN/,/^}"#/p' tests/library/cost_formats.rs | sed '1d;$s/.*/}/' >fuzz/corpus/cfn/tagged
printf '3 3\n1 2 2\n3 2 -0.5\n1 1 9\n' >fuzz/corpus/max_cut/weights

# The parsers are safe code, so no sanitizer is needed, and then no nightly compiler either.
for target in "${targets[@]}"; do
    cargo fuzz run --dev --sanitizer none "$target" -- -max_total_time="$seconds" -timeout=5 -max_len=2000
done
