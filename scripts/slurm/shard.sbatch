#!/usr/bin/env bash
# One task of the array that submit.sh makes. bitcsp uses the cores that Slurm gave the task.
set -euo pipefail
binary=$1 profile=$2 folder=$3 shards=$4
cd "$5"
exec "$binary" experiment "$profile" -o "$folder/shard-$SLURM_ARRAY_TASK_ID" --shard "$SLURM_ARRAY_TASK_ID/$shards"
