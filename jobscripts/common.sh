# shellcheck shell=bash
# Shared by the job scripts. Settings for a cluster belong in site.sh.

launcher=()
# shellcheck source=jobscripts/site.sh
. "$SWARD_JOBSCRIPTS/site.sh"

# run_sward ARGUMENT...: `sward run --resume` on all tasks of the job, returning its exit code.
# SLURM sends its warning signal to this shell alone; srun and mpirun both pass it on to the ranks.
run_sward() {
  local status=0 interrupted=1
  "${launcher[@]}" sward run --resume "$@" &
  local launcher_id=$!
  trap 'interrupted=1; kill -USR1 "$launcher_id" 2>/dev/null' USR1
  # A signal ends `wait`, though not the run.
  while ((interrupted)); do
    interrupted=0
    wait "$launcher_id" && status=0 || status=$?
  done
  trap '' USR1
  return "$status"
}

# run_until_done ARGUMENT...: the same, but a run that stops early goes back into the queue.
run_until_done() {
  local status=0 job=$SLURM_JOB_ID
  run_sward "$@" || status=$?
  ((status == 75)) || return "$status"
  if ((${SLURM_RESTART_COUNT:-0} >= ${SWARD_MOST_REQUEUES:-100})); then
    echo "Not done after $SLURM_RESTART_COUNT requeues; submit it again to go on." >&2
    return 75
  fi
  # An array's last task has the id of the whole array.
  [[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  echo "Stopped early; requeueing job $job." >&2
  scontrol requeue "$job"
  return 75
}
