#!/usr/bin/env bash
# Run a command beside a private one-node SLURM: with_slurm.sh pytest -m slurm
# Needs root, and Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
PATH=$PATH:/usr/sbin

for program in munged mungekey slurmctld slurmd sbatch; do
    command -v $program >/dev/null || { echo "$0: $program is not installed" >&2; exit 1; }
done

dir=$(mktemp -d)
chmod 755 "$dir"
mkdir "$dir/state" "$dir/spool"
host=$(hostname -s)
port=${SLURM_TEST_PORT:-16817}
export SLURM_CONF=$dir/slurm.conf

# cred_expire is also how long a requeued job waits. Job ids differ from those of an earlier run,
# since an MPI library may name its files after them.
cat >"$SLURM_CONF" <<EOF
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
SlurmUser=root
AuthInfo=socket=$dir/munge.sock,cred_expire=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2
SlurmdParameters=config_overrides
MpiDefault=pmi2
MinJobAge=3600
FirstJobId=$$
NodeName=$host NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=ALL Default=YES State=UP
EOF

wait_for() {
    for _ in $(seq 60); do
        "$@" && return
        sleep 0.5
    done
    echo "$0: gave up waiting for: $*" >&2
    tail "$dir"/*.log >&2
    return 1
}
node_is_idle() { [[ $(sinfo -h -o %t) == idle ]]; }
queue_is_empty() { [[ -z $(squeue -h) ]]; }
has_ended() { [[ $(ps -o stat= -p "$1") != [!Z]* ]]; }

stop() {
    set +e
    [[ -s $dir/slurmctld.pid ]] && scancel --partition=main && wait_for queue_is_empty
    for daemon in slurmd slurmctld munged; do
        [[ -s $dir/$daemon.pid ]] && pid=$(<"$dir/$daemon.pid") && kill "$pid" &&
            wait_for has_ended "$pid"
    done
    rm -rf "$dir"
}
trap stop EXIT

mungekey --create --keyfile="$dir/munge.key"
munged --force --socket="$dir/munge.sock" --key-file="$dir/munge.key" \
    --pid-file="$dir/munged.pid" --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
slurmctld
slurmd
wait_for node_is_idle
"$@"
