/* The program behind scripts/bench, which describes its arguments. It needs a network and a /run of
 * its own, and a folder in TMPDIR. */
#include "tests/bench/bench.h"

#include <getopt.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static const struct group {
    const char *name;
    void (*run)(struct bench *bench);
    bool any_card;
} groups[] = {
    {"pcscd", bench_pcscd, true},      {"process", bench_in_process, false},
    {"writes", bench_writes, false},   {"packets", bench_packets, false},
    {"start", bench_start, true},      {"exec", bench_exec, false},
    {"sizes", bench_sizes, false},     {"cards", bench_many_cards, false},
    {"etsi", bench_etsi_suite, false},
};

/* Returns the groups that --only names, as a bit each. */
static unsigned read_arguments(int argc, char **argv, struct bench *bench)
{
    static const struct option options[] = {
        {"only", required_argument, NULL, 'g'},
        {"k", required_argument, NULL, 'k'},
        {"opc", required_argument, NULL, 'o'},
        {0},
    };
    unsigned chosen = 0;

    for (int option; (option = getopt_long(argc, argv, "+", options, NULL)) != -1;) {
        size_t i = 0;

        while (option == 'g' && i < ARRAY_LEN(groups) && strcmp(groups[i].name, optarg) != 0)
            i++;
        if (option == '?' || i == ARRAY_LEN(groups))
            die("see scripts/bench --help");
        else if (option == 'g')
            chosen |= 1U << i;
        else
            *(option == 'k' ? &bench->k : &bench->opc) = unhex(optarg);
    }
    if (bench->k.len != AES_BLOCK || bench->opc.len != AES_BLOCK)
        die("K and OPc have 16 bytes");
    if (optind < argc)
        bench->other_card = (const char *const *)&argv[optind];
    return chosen;
}

int main(int argc, char **argv)
{
    const char *build = dirname((char *)test_format("%s", argv[0]));
    struct bench bench = {
        .vuicc = test_format("%s/vuicc", build),
        .floor_card = test_format("%s/floor-card", build),
        .k = unhex("465B5CE8B199B49FAA5F0A2EE238A6BC"),
        .opc = unhex("E8ED289DEBA952E4283B54E88E6183CA"),
    };
    unsigned chosen = read_arguments(argc, argv, &bench);
    struct rlimit files;

    if (getrlimit(RLIMIT_NOFILE, &files) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    setvbuf(stdout, NULL, _IOLBF, 0);
    report_header();
    for (size_t i = 0; i < ARRAY_LEN(groups); i++)
        if ((!chosen || chosen & 1U << i) && (!bench.other_card || groups[i].any_card))
            groups[i].run(&bench);
    return report_all_held() ? EXIT_SUCCESS : EXIT_FAILURE;
}
