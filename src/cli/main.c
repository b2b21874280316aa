#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/crash_guard.h"
#include "base/log.h"
#include "base/memory.h"
#include "cli/arguments.h"
#include "cli/catalogue.h"
#include "cli/help.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "simd/kernel_set.h"
#include "solids/mesh_shapes.h"

static void out_of_memory(size_t bytes)
{
    fprintf(stderr,
            "catspaw: rank %d is out of memory: it held %.2f GB and asked for %.2f GB more. Use "
            "fewer ranks a node, or a wider surface.spacing.\n",
            ranks_number(ranks_self()), (double)memory_peak_bytes() / 1e9, (double)bytes / 1e9);
    ranks_abort();
}

/* For one command, or for all if it is NULL. */
static Status print_help(const Command *command)
{
    if (ranks_self() == 0) {
        Bytes text = {0};
        if (command) {
            help_command(command, &text);
        } else {
            help_overview(&text);
        }
        fputs(text.data, stdout);
        bytes_free(&text);
    }
    return STATUS_OK;
}

static Status run_command(const Command *command, const Arguments *arguments)
{
    if (arguments_has(arguments, "help")) {
        return print_help(command);
    }
    /* Ranks may be on unlike processors, and none must go on without the others. */
    TRY(ranks_agree(kernel_set_choose(getenv("CATSPAW_SIMD"))));
    if (!command->uses_ranks && !command->polls_stop) {
        stop_release_signals();
    }
    return command->uses_ranks || ranks_self() == 0 ? command->run(arguments) : STATUS_OK;
}

static Status dispatch(int argc, char **argv)
{
    if (argc < 2) {
        print_help(NULL);
        return status_usage("a command is needed");
    }
    const char *name = argv[1];
    const Command *command = NULL;
    if (strcmp(name, "--version") == 0) {
        if (ranks_self() == 0) {
            puts("catspaw " CATSPAW_VERSION);
        }
        return STATUS_OK;
    }
    if (strcmp(name, "--help") == 0 || strcmp(name, "-h") == 0 || strcmp(name, "help") == 0) {
        TRY(argc > 2 ? catalogue_find(argv[2], &command) : STATUS_OK);
        return print_help(command);
    }
    TRY(catalogue_find(name, &command));
    Arguments *arguments = NULL;
    Status status = arguments_parse(&arguments, argv[0], command, argv + 2, (size_t)argc - 2);
    if (status == STATUS_OK) {
        status = run_command(command, arguments);
    }
    arguments_free(arguments);
    return status;
}

int main(int argc, char **argv)
{
    crash_guard_install();
    memory_keep_pages();
    mesh_shapes_keep();
    memory_on_exhaustion(out_of_memory);
    Status status = ranks_start(&argc, &argv);
    log_set_quiet(ranks_self() != 0);
    if (status == STATUS_OK) {
        status = dispatch(argc, argv);
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && status == STATUS_OK) {
        status = status_fail("cannot write to standard output: %s", strerror(errno));
    }
    status = ranks_agree(status);
    if (status != STATUS_OK) {
        log_info("catspaw: %s", status_message());
    }
    ranks_finish(status);
    return (int)status;
}
