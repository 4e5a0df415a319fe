#!/usr/bin/env bash
# The job that submit.sh runs after the array. It fails, naming the runs, if any is missing.
set -euo pipefail
binary=$1 folder=$2 shards=$3 folders=()
for ((index = 1; index <= shards; index++)); do
    folders+=("$folder/shard-$index")
done
exec "$binary" report "${folders[@]}" -o "$folder/merged"
