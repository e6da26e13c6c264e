# shellcheck shell=bash
# Shared by the job scripts. Settings for a cluster belong in site.sh.

# Settings of srun, unless the user or site.sh gives others. When a rank dies, the rest are ended a
# minute later; but not at once, as ranks that stop cleanly exit with 75, one after another.
export SLURM_KILL_BAD_EXIT=${SLURM_KILL_BAD_EXIT:-0} SLURM_WAIT=${SLURM_WAIT:-60}
# With the tree fence of SLURM 22.05, ranks on several nodes crash at random as MPI starts.
export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}

# After `sbatch --export=NONE`, srun would keep from the ranks what site.sh sets.
export SLURM_EXPORT_ENV=ALL
# A job without an environment has none, and Open MPI 5 then does not start.
export HOME=${HOME:-~}

launcher=()
# shellcheck source=jobscripts/site.sh
. "$SWARD_JOBSCRIPTS/site.sh"

# result_stem MODEL: its name in the current folder, in a form that nothing takes for an option.
result_stem() {
  local name=${1##*/}
  echo "./${name%.*}"
}

# run_sward ARGUMENT...: `sward run --resume` on all tasks of the job, returning its exit code.
# SLURM sends its warning signal to this shell alone. It goes on to the ranks as a file, since a
# signal would kill some launchers, and any rank that has not yet started.
run_sward() {
  local status=0 interrupted=1 stop_file=$PWD/.sward-stop-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0}
  rm -f "$stop_file"
  trap 'interrupted=1; echo "Got SIGUSR1; stopping." >&2; touch "$stop_file" || true' USR1
  "${launcher[@]}" sward run --resume --stop-file "$stop_file" "$@" &
  local launcher_id=$!
  # A signal ends `wait`, though not the run.
  while ((interrupted)); do
    interrupted=0
    wait "$launcher_id" && status=0 || status=$?
  done
  trap '' USR1
  rm -f "$stop_file"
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
