#!/usr/bin/env bash
# Runs the differential suite on emulated CPUs, and compares their trajectories with this machine's.
# Usage, on x86-64 Linux: scripts/check/emulate.sh x86 | aarch64 | aarch64-tests [TEST...]
# The last runs the library's own tests, by default all, on an emulated Arm CPU.
# $BITCSP may name a native binary that is built already.
# Needs: qemu-user. For aarch64 also gcc-aarch64-linux-gnu, and that target's standard library: from
# `rustup target add aarch64-unknown-linux-gnu`, or else Debian's, which is unpacked under target/.
set -euo pipefail
cd "$(dirname "$0")/../.."
target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Prints the rows of a small experiment with every algorithm, without the column of times.
rows() {
    rm -rf "$scratch/rows"
    "$@" experiment "$scratch/profile.toml" -o "$scratch/rows" >/dev/null
    cut -d, -f1-12,14- "$scratch/rows/runs.csv"
}

# check BACKEND LACKING COMMAND...: the CPU must choose BACKEND, refuse LACKING, and agree on all else.
check() {
    local expected=$1 lacking=$2 status=0
    shift 2
    echo "== $*"
    "$@" solve tests/data/queens.xml --json | grep "\"backend\":\"$expected\"" >/dev/null
    "$@" solve tests/data/queens.xml --backend "$lacking" || status=$?
    [[ $status == 2 ]]
    "$@" validate --backend "$expected" --max-evals 151 | tail -n 1
    rows "$@" | cmp - "$scratch/native.csv"
    echo "chose $expected, and gave the native rows"
}

# Checks a CPU with AVX2, and sets $deposits to the `pdep` and `pext` instructions that its experiment reached.
check_avx2() {
    check avx2 avx512 qemu-x86_64 -cpu "$1,check=off" -d in_asm -D "$scratch/code" "$native"
    deposits=$(grep -cE '\b(pdep|pext)[lq]?\b' "$scratch/code" || true)
    echo "reached $deposits of pdep and pext"
}

use_debian_rust_for_aarch64() {
    local root=$target/debian-rust
    if [[ ! -x $root/usr/bin/rustc ]]; then
        mkdir -p "$scratch/lists/partial" "$scratch/cache" "$root"
        local apt=(apt-get -qq -o "Dir::State::Lists=$scratch/lists" -o "Dir::Cache=$scratch/cache"
            -o APT::Architectures::=amd64 -o APT::Architectures::=arm64)
        "${apt[@]}" update
        local needed
        mapfile -t needed < <(apt-cache "${apt[@]:2}" depends --recurse --important rustc-web |
            grep -E '^(libstd-rust-web-[0-9.]+|libllvm[0-9]+|libz3-4)$' | sort -u)
        (cd "$scratch" && "${apt[@]}" download rustc-web libstd-rust-web-dev libstd-rust-web-dev:arm64 "${needed[@]}")
        for package in "$scratch"/*.deb; do dpkg -x "$package" "$root"; done
    fi
    export RUSTC=$root/usr/bin/rustc RUSTFLAGS="--sysroot=$root/usr"
    export LD_LIBRARY_PATH=$root/usr/lib/x86_64-linux-gnu:$root/usr/lib
}

# cross COMMAND ARGUMENT...: cargo for aarch64.
cross() {
    [[ -d $(rustc --print target-libdir --target $triple) ]] || use_debian_rust_for_aarch64
    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
        CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="${arm[*]}" \
        cargo "$1" --target $triple --target-dir "$target/cross" --ignore-rust-version "${@:2}"
}

make_native_rows() {
    [[ -n ${BITCSP:-} ]] || cargo build --release
    native=${BITCSP:-$target/release/bitcsp}
    sed -e 's/^instances = .*/instances = 1/' -e 's/^runs = .*/runs = 1/' -e 's/^max_evals = .*/max_evals = 2000/' \
        profiles/mushy.toml >"$scratch/profile.toml"
    rows "$native" >"$scratch/native.csv"
}

triple=aarch64-unknown-linux-gnu
arm=(qemu-aarch64 -L /usr/aarch64-linux-gnu)
case ${1:-} in
x86)
    make_native_rows
    check portable avx2 qemu-x86_64 -cpu qemu64 "$native"
    check portable avx2 qemu-x86_64 -cpu Nehalem "$native"
    # Those are very slow on Zen 2. That Haswell uses them shows that the count can see them.
    check_avx2 Haswell
    [[ $deposits -gt 0 ]]
    check_avx2 EPYC-Rome
    [[ $deposits == 0 ]]
    ;;
aarch64)
    make_native_rows
    cross build --release
    check neon avx2 "${arm[@]}" "$target/cross/$triple/release/bitcsp"
    ;;
aarch64-tests)
    cross test --lib --no-default-features -- "${@:2}"
    ;;
*)
    echo "usage: emulate.sh x86 | aarch64 | aarch64-tests [TEST...]" >&2
    exit 2
    ;;
esac
