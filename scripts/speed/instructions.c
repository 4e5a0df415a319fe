// A qemu plugin for instructions.py: at exit it prints how many instructions the guest has executed.
// Distributions do not ship qemu-plugin.h, so the few functions are declared here, as qemu 7.2 has them.

#include <inttypes.h>
#include <stdio.h>

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int flags, void *argument);
void qemu_plugin_register_atexit_cb(uint64_t id, void (*)(uint64_t, void *), void *argument);

int qemu_plugin_version = 1;

// A cache line for each thread spares the counts a lock.
enum { THREADS = 256 };
static uint64_t executed[THREADS][8];

static void count(unsigned thread, void *length) { executed[thread % THREADS][0] += (uintptr_t)length; }

static void translate(uint64_t id, struct block *block) {
    qemu_plugin_register_vcpu_tb_exec_cb(block, count, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void report(uint64_t id, void *unused) {
    uint64_t total = 0;
    for (int thread = 0; thread < THREADS; thread++) total += executed[thread][0];
    fprintf(stderr, "%" PRIu64 "\n", total);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
    qemu_plugin_register_vcpu_tb_trans_cb(id, translate);
    qemu_plugin_register_atexit_cb(id, report, NULL);
    return 0;
}
