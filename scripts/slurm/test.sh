#!/usr/bin/env bash
# Runs submit.sh through a real one-node Slurm, and compares the merged rows with a local run's.
# The daemons live in a private network namespace that has only the loopback interface.
# Usage, as root: scripts/slurm/test.sh [PROFILE]
# Needs: a release build, and Debian's slurmctld, slurmd, slurm-client, munge and iproute2.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
if [[ -z ${BITCSP_SLURM_NAMESPACE:-} ]]; then
    BITCSP_SLURM_NAMESPACE=1 exec unshare --net --uts "$0" "$@"
fi
profile=${1:-quick}
export BITCSP=${BITCSP:-$here/../../target/release/bitcsp}
state=$(mktemp -d) daemons=()
trap 'kill "${daemons[@]}" 2>/dev/null; wait; rm -rf "$state"' EXIT
chmod 755 "$state"

ip link set lo up
# Name look-ups fail without an address other than 127.0.0.1.
ip addr add 127.0.0.2/8 dev lo
hostname localhost
mungekey --create --keyfile="$state/munge.key"
munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munge.pid" --seed-file="$state/munge.seed" 2>"$state/munge.log" &
daemons+=($!)

mkdir "$state/controller" "$state/spool"
export SLURM_CONF=$state/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$state/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/affinity
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 $(slurmd -C | grep -o 'CPUs=.*ThreadsPerCore=[0-9]*')
PartitionName=all Nodes=localhost Default=YES State=UP
CONF

# Waits up to SECONDS for a command to succeed.
await() {
    local deadline=$((SECONDS + $1))
    shift
    until "$@"; do
        ((SECONDS < deadline)) || { tail "$state"/*.log >&2; echo "gave up waiting for: $*" >&2; exit 1; }
        sleep 0.5
    done
}
is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
is_drained() { [[ -z $(squeue --noheader) ]]; }

await 20 test -S "$state/munge.socket"
slurmctld -D -c >"$state/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$state/slurmd.log" 2>&1 &
daemons+=($!)
await 60 is_idle

folder="$state/it's 100% \$results"
"$here/submit.sh" "$profile" "$folder" 3
await 900 is_drained
cat "$folder/logs/merge.log" >&2
"$BITCSP" experiment "$profile" -o "$state/local" >/dev/null
untimed() { cut -d, -f1-12,14- "$1/runs.csv"; }
test -s "$folder/merged/report.html"
cmp <(untimed "$folder/merged") <(untimed "$state/local")
echo "3 shards under Slurm gave the $(($(wc -l <"$state/local/runs.csv") - 1)) rows of a local run"
