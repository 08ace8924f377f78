#!/bin/bash
# Renders on a Slurm cluster: a job array of shards, then a merge that waits for all of them. For a
# study, that last job writes the report.
#
#   scripts/farm.sbatch SHARDS OUTPUT.exr render|reference SCENE [FLAGS...]
#   scripts/farm.sbatch 32 room.exr reference room.toml
#   scripts/farm.sbatch SHARDS FOLDER study STUDY.toml
#
# Run it in a folder that all nodes share, with rooks on the PATH or named in ROOKS. Pass a
# partition or a time limit in sbatch's own variables, such as SBATCH_PARTITION and
# SBATCH_TIMELIMIT, and the cores of each shard in CORES or as --threads. Shards are checkpoints in
# OUTPUT.exr.shards, so a requeued task goes on where it was, and so does a second submission.
# --restart discards them once, at submission. A study keeps its cells in FOLDER in the same way.
#SBATCH --job-name=rooks
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

usage() {
    echo "usage: $0 SHARDS OUTPUT.exr render|reference SCENE [FLAGS...]" >&2
    echo "       $0 SHARDS FOLDER study STUDY.toml" >&2
    exit 2
}

# A job gets all that it needs as arguments: a site's SBATCH_EXPORT may drop any variable.
case ${1:-} in
--shard-step)
    rooks=$2 shards=$3 folder=$4.shards
    # With exec, Slurm's SIGTERM reaches rooks, which saves before it ends.
    store=(--checkpoint "$folder/$SLURM_ARRAY_TASK_ID.exr")
    [[ $5 != study ]] || store=(-o "$4")
    exec "$rooks" "${@:5}" --shard "$SLURM_ARRAY_TASK_ID/$shards" "${store[@]}"
    ;;
--report-step)
    exec "${@:2}"
    ;;
--merge-step)
    rooks=$2 shards=$3 output=$4 files=()
    for ((k = 1; k <= shards; k++)); do files+=("$output.shards/$k.exr"); done
    exec "$rooks" merge "${files[@]}" -o "$output" "${@:5}"
    ;;
esac

(($# >= 4)) && [[ $1 =~ ^[1-9][0-9]*$ ]] || usage
shards=$1 output=${2%/} folder=${2%/}.shards threads='' restart='' flags=()
shift 2
while (($#)); do
    case $1 in
    --threads) (($# > 1)) || usage; threads=$2; shift ;;
    --threads=*) threads=${1#*=} ;;
    --restart) restart=--restart ;;
    -o* | --output* | --shard* | --checkpoint | --checkpoint=*)
        echo "$0: $1 cannot be among the flags; this script sets it" >&2
        exit 2
        ;;
    *) flags+=("$1") ;;
    esac
    shift
done
cores=${CORES:-${threads:-1}}
[[ $cores =~ ^[1-9][0-9]*$ && ${threads:-1} =~ ^[1-9][0-9]*$ ]] || usage
rooks=$(command -v "${ROOKS:-rooks}") || {
    echo "$0: ${ROOKS:-rooks} is not found; put it on the PATH, or name it in ROOKS" >&2
    exit 1
}

mkdir -p "$folder"
flags+=(--threads "${threads:-$cores}")
if [[ ${flags[0]} == study ]]; then
    [[ -z $restart ]] || rm -f "$output"/cells/*.json
    # With the shards' threads, since cells at equal time hold for one number of them.
    last=(--cpus-per-task="$cores" "$0" --report-step "$rooks" "${flags[@]}" -o "$output")
else
    [[ -z $restart ]] || rm -f "$folder"/[0-9]*.exr
    last=("$0" --merge-step "$rooks" "$shards" "$output" $restart)
fi
array=$(sbatch --parsable --array="1-$shards" --cpus-per-task="$cores" --output="$folder/%a.log" \
    "$0" --shard-step "$rooks" "$shards" "$output" "${flags[@]}")
merge=$(sbatch --parsable --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes \
    --output="$folder/merge.log" "${last[@]}")
echo "submitted the shards as job ${array%%;*}, and the merge as job ${merge%%;*}"
