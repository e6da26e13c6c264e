#!/bin/bash
# A large solve of the moment equations, its grid spread over the ranks. The job requeues itself
# until it is done.
#   jobscripts/submit moments MODEL.yaml [options of sward run]
#SBATCH --job-name=sward-moments
#SBATCH --ntasks=32
#SBATCH --mem-per-cpu=2G
#SBATCH --time=08:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
# shellcheck source=jobscripts/common.sh
. "${SWARD_JOBSCRIPTS:=$SLURM_SUBMIT_DIR/jobscripts}/common.sh"

run_until_done --only moments "$@"
