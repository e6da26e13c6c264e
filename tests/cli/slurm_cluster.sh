#!/bin/bash
# A SLURM cluster of one node for test_slurm.py, with all its files in the folder $1. Start it as
# root under `unshare --net`, so that nothing listens outside; it runs until it gets SIGTERM.
set -euo pipefail
home=$1
node=$(hostname -s)
export SLURM_CONF=$home/slurm.conf

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # getaddrinfo wants an address besides 127.0.0.1
mkdir -p "$home/state" "$home/spool" "$home/tmp"
install -m 600 <(head -c 256 /dev/urandom) "$home/key"
touch "$home/plugstack.conf"
echo "PMIxCliTmpDirBase=$home/tmp" >"$home/mpi.conf"

settings=(
  ClusterName=test SlurmUser=root MailProg=/bin/true "TmpFS=$home/tmp"
  "SlurmctldHost=$node(127.0.0.1)" "CommunicationParameters=NoCtldInAddrAny,NoInAddrAny"
  "AuthInfo=socket=$home/munge.socket" "StateSaveLocation=$home/state" "SlurmdSpoolDir=$home/spool"
  "SlurmctldPidFile=$home/controller.pid" "SlurmdPidFile=$home/node.pid"
  # No control groups, and a node that is as large as the job scripts ask.
  ProctrackType=proctrack/linuxproc TaskPlugin=task/none SlurmdParameters=config_overrides
  SelectType=select/cons_tres SelectTypeParameters=CR_CPU ReturnToService=2
  "SchedulerParameters=batch_sched_delay=0,sched_interval=2"
  "NodeName=$node NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000"
  "PartitionName=all Nodes=ALL Default=YES State=UP"
)
printf '%s\n' "${settings[@]}" >"$SLURM_CONF"

daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait' EXIT
trap 'exit 0' TERM
munged --foreground --force --origin=127.0.0.1 --key-file="$home/key" --socket="$home/munge.socket" \
  --pid-file="$home/munge.pid" --seed-file="$home/munge.seed" &
daemons+=($!)
until [[ -S $home/munge.socket ]]; do
  kill -0 "${daemons[0]}"
  sleep 0.1
done
slurmctld -D -c &
daemons+=($!)
slurmd -D -c &
daemons+=($!)
touch "$home/started"
wait
