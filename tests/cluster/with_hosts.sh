#!/usr/bin/env bash
# Run a command beside three hosts, node1 to node3: with_hosts.sh pytest -m hosts
#
# Each host has its own network, name and shared memory, and all share the files. Everything runs
# in private namespaces, so no packet leaves them and no process outlives the command.
# $HOSTS_SSH stands in for ssh, and `ip link set node2 down` cuts a host off.
# Needs root, and ip, unshare and nsenter.
set -euo pipefail
PATH=$PATH:/usr/sbin

if [[ -z ${HOSTS_SSH:-} ]]; then
    dir=$(mktemp -d)
    trap 'rm -rf "$dir"' EXIT
    HOSTS_SSH=$dir/ssh unshare --net --uts --mount-proc --pid --fork --kill-child "$0" "$@"
    exit
fi

dir=$(dirname "$HOSTS_SSH")
cat >"$HOSTS_SSH" <<'END'
#!/usr/bin/env bash
while [[ $1 == -* ]]; do shift; done
keeper=$(<"$(dirname "$0")/$1.pid")
shift
exec nsenter --target "$keeper" --net --uts --ipc --mount --wdns="$PWD" sh -c "exec $*"
END
chmod +x "$HOSTS_SSH"

network=10.77.0
hostname login
printf '%s\n' "127.0.0.1 localhost" "$network.254 login" >"$dir/hosts"
mount --bind "$dir/hosts" /etc/hosts
ip link set lo up
ip link add switch type bridge
ip address add $network.254/24 dev switch
ip link set switch up

for number in 1 2 3; do
    host=node$number
    echo "$network.$number $host" >>"$dir/hosts"
    unshare --net --uts --ipc --mount sleep infinity &
    echo $! >"$dir/$host.pid"
    until [[ $(<"/proc/$!/comm") == sleep ]]; do sleep 0.01; done
    ip link add $host type veth peer name eth0 netns $!
    ip link set $host master switch up
    "$HOSTS_SSH" $host "sh -ec 'hostname $host; mount -t tmpfs shm /dev/shm; ip link set lo up
        ip address add $network.$number/24 dev eth0; ip link set eth0 up'"
done

"$@"
