#!/usr/bin/env bash
# Run a command beside a private SLURM of two nodes: with_hosts.sh with_slurm.sh pytest -m slurm
# Needs Debian's slurmctld, slurmd, slurm-client and munge.
set -euo pipefail
PATH=$PATH:/usr/sbin
: "${HOSTS_SSH:?run this inside with_hosts.sh}"

for program in munged mungekey slurmctld slurmd sbatch; do
    command -v $program >/dev/null || { echo "$0: $program is not installed" >&2; exit 1; }
done

# The daemons and this directory go when with_hosts.sh ends.
dir=$(dirname "$HOSTS_SSH")
chmod 755 "$dir"
mkdir "$dir/state"
export SLURM_CONF=$dir/slurm.conf

# cred_expire is also how long a requeued job waits.
cat >"$SLURM_CONF" <<EOF
ClusterName=local
SlurmctldHost=login
SlurmUser=root
AuthInfo=socket=$dir/munge.sock,cred_expire=10
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool-%n
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd-%n.pid
SlurmctldLogFile=$dir/slurmctld.log
SlurmdLogFile=$dir/slurmd-%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2
SlurmdParameters=config_overrides
MpiDefault=pmi2
MinJobAge=3600
NodeName=node[1-2] CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
EOF

mungekey --create --keyfile="$dir/munge.key"
munged --force --socket="$dir/munge.sock" --key-file="$dir/munge.key" \
    --pid-file="$dir/munged.pid" --log-file="$dir/munged.log" --seed-file="$dir/munged.seed"
slurmctld
"$HOSTS_SSH" node1 slurmd
"$HOSTS_SSH" node2 slurmd

# SLURM's PMI now and then garbles the long addresses of UCX, which MPICH would choose.
export MPIR_CVAR_CH4_NETMOD=ofi FI_PROVIDER=tcp

for _ in $(seq 120); do
    [[ $(sinfo -h -o '%D %t') == '2 idle' ]] && exec "$@"
    sleep 0.5
done
echo "$0: the nodes did not come up" >&2
tail "$dir"/*.log >&2
exit 1
