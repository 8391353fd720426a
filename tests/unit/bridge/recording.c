#include "vpcd-bridge/recording.h"

#include "tests/unit/support/test.h"
#include "vpcd-bridge/capture.h"

#include <string.h>

#define GSMTAP "02040400000000000000000000000000"
#define IPV4_UDP "4500000000004000401100007F0000017F000001"
#define IPV4_ICMP "4500000000004000400100007F0000017F000001"
#define IPV6_UDP "6000000000001140" LOOPBACK6 LOOPBACK6
#define LOOPBACK6 "00000000000000000000000000000001"
#define NO_ADDRESSES "000000000000000000000000"

static const char *frame(const char *headers, const char *tpdu)
{
    return test_format("%sC0001279%04zX0000" GSMTAP "%s", headers, 8 + 16 + strlen(tpdu) / 2, tpdu);
}

static const char *record(const char *hex)
{
    return test_format("0000000000000000%08zX%08zX%s", strlen(hex) / 2, strlen(hex) / 2, hex);
}

static const char *pcap(unsigned link, const char *records)
{
    return test_format("A1B2C3D4000200040000000000000000 0000FFFF %08X%s", link, records);
}

static bool read_hex(const char *hex, struct recording *recording, struct error *error)
{
    return recording_read(temp_file("capture", unhex(hex)), true, recording, error);
}

static const struct {
    unsigned link;
    const char *headers;
} links[] = {
    {LINK_ETHERNET, NO_ADDRESSES "0800" IPV4_UDP},
    {LINK_ETHERNET, NO_ADDRESSES "8100000186DD" IPV6_UDP},
    {LINK_LINUX_SLL, "0000030400060000000000000000"
                     "0800" IPV4_UDP},
    {LINK_LINUX_SLL2, "0800"
                      "000000000001030400060000000000000000" IPV4_UDP},
    {LINK_NULL, "02000000" IPV4_UDP},
    {LINK_RAW_IP, IPV6_UDP},
};

LOOP_TEST(gsmtap_is_found_on_each_kind_of_link, ARRAY_LEN(links))
{
    const char *padded = test_format("%s0000", frame(links[_i].headers, "00B0000001AA9000"));
    struct recording recording;
    struct error error;

    ck_assert(read_hex(pcap(links[_i].link, record(padded)), &recording, &error));
    ck_assert_uint_eq(recording.count, 1);
    assert_hex(blob_view(recording.steps[0].command), "00B0000001");
    assert_hex(blob_view(recording.steps[0].data), "AA");
    ck_assert_uint_eq(recording.steps[0].sw, SW_OK);
    recording_free(&recording);
}

TEST(tpdus_are_joined_into_commands)
{
    static const char *const tpdus[] = {
        "00A40004023F006102", "00C0000001AA6101", "00C0000001BB9000", /* in two parts */
        "80F20000006C01",     "80F2000001CC9000",                     /* repeated */
        "00A40004022FE26120",                                         /* never fetched */
        "00200001086983",                                             /* data never sent */
        "80F28002024F006A88",                                         /* GET STATUS takes data */
    };
    const char *records = record(frame(IPV4_ICMP, tpdus[0]));
    struct recording recording;
    struct error error;

    for (size_t i = 0; i < ARRAY_LEN(tpdus); i++)
        records = test_format("%s%s", records, record(frame(IPV4_UDP, tpdus[i])));
    ck_assert(read_hex(pcap(LINK_RAW_IP, records), &recording, &error));
    ck_assert_uint_eq(recording.count, 4);
    ck_assert_uint_eq(recording.incomplete, 1);
    ck_assert_uint_eq(recording.steps[0].frame, 2);
    assert_hex(blob_view(recording.steps[0].data), "AABB");
    assert_hex(blob_view(recording.steps[1].data), "CC");
    ck_assert(!recording.steps[1].data_unknown && recording.steps[2].data_unknown);
    assert_hex(blob_view(recording.steps[3].command), "80F28002024F00");
    recording_free(&recording);
}

/* Big-endian, with a block of an unknown type, an enhanced packet and a simple one. */
static struct bytes pcapng(void)
{
    const char *packet = frame(IPV4_UDP, "00B0000001AA9000");

    return unhex(
        test_format("0A0D0D0A 0000001C 1A2B3C4D 00010000 FFFFFFFFFFFFFFFF 0000001C"
                    "00000001 00000014 00650000 0000FFFF 00000014"
                    "00000BAD 00000010 01020304 00000010"
                    "00000006 00000054 00000000 0000000000000000 00000034 00000034 %s 00000054"
                    "00000003 00000044 00000034 %s 00000044",
                    packet, packet));
}

TEST(pcapng_is_read_block_by_block)
{
    struct recording recording;
    struct error error;

    ck_assert(recording_read(temp_file("capture", pcapng()), true, &recording, &error));
    ck_assert_uint_eq(recording.count, 2);
    ck_assert_uint_eq(recording.steps[1].frame, 2);
    recording_free(&recording);
}

TEST(a_damaged_capture_is_read_or_refused_by_name)
{
    uint64_t seed = 1;

    for (int round = 0; round < 500; round++) {
        struct bytes whole = pcapng();
        uint8_t *damaged = memcpy(test_alloc(whole.len), whole.ptr, whole.len);
        size_t len = round % 2 ? whole.len : test_random(&seed, whole.len);
        struct recording recording;
        struct error error;

        damaged[test_random(&seed, whole.len)] = (uint8_t)test_random(&seed, 256);
        if (recording_read(temp_file("capture", bytes_view(damaged, len)), true, &recording,
                           &error))
            ck_assert_uint_le(recording.count, 2);
        else
            assert_contains(error.text, temp_path("capture"));
        recording_free(&recording);
    }
}
