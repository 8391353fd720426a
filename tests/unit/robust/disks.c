/* Card files on a real file system that is full, or read-only. */
#include "tests/unit/robust/tape.h"

#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

static bool write_text(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");

    if (!file)
        return false;
    fputs(text, file);
    return fclose(file) == 0;
}

/* In namespaces that end with the test's process. */
static bool mount_small_disk(const char *folder)
{
    const char *users = test_format("0 %u 1", getuid()), *groups = test_format("0 %u 1", getgid());

    if (mkdir(folder, S_IRWXU) == 0 && unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 &&
        write_text("/proc/self/setgroups", "deny") && write_text("/proc/self/uid_map", users) &&
        write_text("/proc/self/gid_map", groups) &&
        mount("small", folder, "tmpfs", 0, "size=1m") == 0)
        return true;
    test_skip("it needs user namespaces, to mount a small file system");
    return false;
}

static void fill_disk(const char *path)
{
    static const char block[4096];
    FILE *file = fopen(path, "w");

    ck_assert_ptr_nonnull(file);
    while (fwrite(block, sizeof(block), 1, file) == 1)
        continue;
    fclose(file);
}

TEST(a_full_disk_refuses_changes_until_there_is_room)
{
    const char *original = workload_card_file("original"), *path = temp_path("disk/card");
    vuicc_card *twin = test_own_card(open_card_file(original, DATABASE_READ_ONLY)), *card;
    struct error error;

    if (!mount_small_disk(temp_path("disk")))
        return;
    copy_card_file(original, path);
    card = open_card_file(path, DATABASE_WRITE);
    fill_disk(temp_path("disk/ballast"));
    assert_apdu(card, "00A4000C022F05", "9000");
    assert_apdu(card, "00D60000026465", "6581");
    assert_reason(card, "full");
    assert_apdu(card, "00B0000002", "656E 9000");
    /* A right PIN fails as a wrong one does, so a full disk gives no free guess. */
    assert_apdu(card, "0020000A08 3131313131313131", "6581");
    assert_apdu(card, "0020000A08 3232323232323232", "6581");
    ck_assert_msg(cards_equal(card, twin, &error), "%s", error.text);
    ck_assert(!database_write_file(card->database, temp_path("disk/snapshot"), &error));
    ck_assert_int_ne(access(temp_path("disk/snapshot"), F_OK), 0);

    ck_assert_int_eq(unlink(temp_path("disk/ballast")), 0);
    run_episode(card, &episodes[0], 1);
    run_episode(twin, &episodes[0], 1);
    vuicc_card_close(card);
    card = open_card_file(path, DATABASE_READ_ONLY);
    ck_assert_msg(cards_equal(card, twin, &error), "%s", error.text);
    vuicc_card_close(card);
    ck_assert_int_eq(umount(temp_path("disk")), 0);
}

TEST(a_read_only_disk_lets_a_card_be_read_and_not_run)
{
    const char *original = workload_card_file("original"), *path = temp_path("disk/a?b#c%20 d");
    vuicc_card *twin = test_own_card(open_card_file(original, DATABASE_READ_ONLY));
    struct error error;

    if (!mount_small_disk(temp_path("disk")))
        return;
    copy_card_file(original, path);
    ck_assert_int_eq(mount(NULL, temp_path("disk"), NULL, MS_REMOUNT | MS_RDONLY, NULL), 0);
    ck_assert_msg(
        cards_equal(test_own_card(open_card_file(path, DATABASE_READ_ONLY)), twin, &error), "%s",
        error.text);
    ck_assert_ptr_null(card_load(&(struct card_options){0}, path, DATABASE_WRITE, &error));
    assert_contains(error.text, "no permission to write");
    ck_assert_int_eq(umount(temp_path("disk")), 0);
}
