#!/bin/bash
# One count as a job array, with a shard for each task:
#
#   sbatch --array=0-63 deploy/slurm/count.sbatch FOLDER 64 CODE...
#   dmin merge FOLDER/shard-*.json
#
# The number of shards is an argument, so that a few failed tasks can be sent again by themselves.
# Use a new folder for each request.
#SBATCH --job-name=dmin
#SBATCH --cpus-per-task=1
#SBATCH --mem=512M
#SBATCH --requeue
set -euo pipefail

folder=$1 shards=$2
shift 2
result="$folder/shard-$SLURM_ARRAY_TASK_ID.json"
[[ -e $result ]] && exit 0
mkdir -p "$folder"
# A result appears only when it is whole.
dmin count "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "${SLURM_CPUS_PER_TASK:-1}" --json >"$result.partial"
mv "$result.partial" "$result"
