#!/bin/bash
# One count as a job array, with a shard for each task:
#
#   sbatch --array=0-63 deploy/slurm/count.sbatch FOLDER 64 CODE...
#   dmin merge FOLDER/shard-*.json
#
# The number of shards is an argument, so that a few failed tasks can be sent again by themselves.
# They go on from their checkpoints. Use a new folder for each request. Its results name their
# route, and later tasks take that, so any release can finish it. `--route` pins one from the start.
#
# By default Slurm takes task numbers up to 1000. For more shards, send an array for each thousand:
#
#   FIRST_SHARD=1000 sbatch --array=0-999 deploy/slurm/count.sbatch FOLDER 10000 CODE...
#SBATCH --job-name=dmin
#SBATCH --cpus-per-task=1
#SBATCH --mem=512M
#SBATCH --requeue
set -euo pipefail

folder=$1
shards=$2
shift 2
shard=$((${FIRST_SHARD:-0} + SLURM_ARRAY_TASK_ID))
result=$folder/shard-$shard.json
distance=$folder/distance
[[ -e $result ]] && exit 0
mkdir -p "$folder"

export DMIN_THREADS=${SLURM_CPUS_PER_TASK:-1}
# Three quarters of the task's memory, so that a request beyond it is refused, not killed.
megabytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * DMIN_THREADS))}
if ((megabytes > 0)); then
    export DMIN_MEMORY_LIMIT=$((megabytes * 3 / 4))M
fi

# In a folder with results and no distance, each shard proves it, and the rest must match those.
shards_prove_it() {
    compgen -G "$folder/shard-*.json" >/dev/null && [[ ! -e $distance ]]
}

# The flag that makes a shard fit the folder's results. Those of release 1 name no route.
pin() {
    local earlier route
    for earlier in "$folder"/shard-*.json; do
        [[ -e $earlier ]] || return 0
        route=$(sed -nE 's/.*"route":"([^"]+)".*/\1/p' "$earlier")
        [[ -n $route ]] && echo "--route=$route" || echo --order=1
        return 0
    done
}

# A proof of the distance takes no route, so that is kept apart from the code.
routing=()
arguments=()
while (($#)); do
    case $1 in
    --route) routing=("$1" "${2:-}") && shift $(($# > 1)) ;;
    --route=*) routing=("$1") ;;
    *) arguments+=("$1") ;;
    esac
    shift
done
set -- "${arguments[@]}"
if [[ ${#routing[@]} == 0 && " $* " != *" --order"* ]]; then
    mapfile -t routing < <(pin)
fi

# The first tasks prove the distance, and those that start later count up to it.
if [[ " $* " != *" --max-weight"* ]] && ! shards_prove_it; then
    if [[ ! -e $distance ]]; then
        dmin count "$@" --distance-only --json --checkpoint "$distance.$shard.checkpoint" |
            sed -E 's/.*"d_min":([0-9]+).*/\1/' >"$distance.$shard.partial"
        mv "$distance.$shard.partial" "$distance"
    fi
    set -- "$@" --max-weight "$(<"$distance")"
fi

# A result appears only when it is whole.
set -- "$@" --shard "$shard/$shards" ${routing[@]+"${routing[@]}"}
dmin count "$@" --json --checkpoint "$result.checkpoint" >"$result.partial"
mv "$result.partial" "$result"
