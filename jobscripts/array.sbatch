#!/bin/bash
# One shard for each task of an array, each requeued until it is done. Shard I of NAME.yaml goes to
# NAME.shards/I.h5, and submit adds a job that merges them into NAME.h5.
#   jobscripts/submit array MODEL.yaml [options of sward run, but not -o]
#SBATCH --job-name=sward-array
#SBATCH --array=0-15
#SBATCH --ntasks=16
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
# shellcheck source=jobscripts/common.sh
. "${SWARD_JOBSCRIPTS:=$SLURM_SUBMIT_DIR/jobscripts}/common.sh"

shards=$(result_stem "$1").shards
mkdir -p "$shards"
run_until_done --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
  -o "$shards/$SLURM_ARRAY_TASK_ID.h5" "$@"
