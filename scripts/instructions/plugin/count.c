// A plugin for QEMU 7.2 that counts the instructions that each thread of a program runs.
// Each time a thread calls getppid, it prints that thread's count since the last time.
#include <inttypes.h>
#include <stddef.h>
#include <stdio.h>

// QEMU's interface for plugins, whose header Debian does not ship.
struct block;
typedef void on_translation(uint64_t id, struct block *block);
typedef void on_execution(unsigned cpu, void *data);
typedef void on_syscall(uint64_t id, unsigned cpu, int64_t number, uint64_t, uint64_t, uint64_t, uint64_t,
                        uint64_t, uint64_t, uint64_t, uint64_t);
size_t qemu_plugin_tb_n_insns(const struct block *block);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t id, on_translation *callback);
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *block, on_execution *callback, int flags, void *data);
void qemu_plugin_register_vcpu_syscall_cb(uint64_t id, on_syscall *callback);

int qemu_plugin_version = 1;

enum { arm64_getppid = 173 };

static _Thread_local uint64_t count;

static void add(unsigned cpu, void *instructions) { count += (uintptr_t)instructions; }

static void watch(uint64_t id, struct block *block) {
	qemu_plugin_register_vcpu_tb_exec_cb(block, add, 0, (void *)qemu_plugin_tb_n_insns(block));
}

static void report(uint64_t id, unsigned cpu, int64_t number, uint64_t a, uint64_t b, uint64_t c, uint64_t d,
                   uint64_t e, uint64_t f, uint64_t g, uint64_t h) {
	if (number == arm64_getppid) {
		dprintf(1, "%" PRIu64 "\t", count);
		count = 0;
	}
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(id, watch);
	qemu_plugin_register_vcpu_syscall_cb(id, report);
	return 0;
}
