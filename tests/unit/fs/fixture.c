#include "tests/unit/fs/fixture.h"

#include <string.h>

#define KEY(reference) "A4068301" reference "950108"
#define DF(fid) "82027821 8302" fid " 8A0105" RULE_ADM_WRITES
#define PINS "C60C 900100 830101 830181 83010A"

enum {
    RULE_LEN = 40
};

static const char *const rules[] = {
    "80017F 9000 840132 9000 8401D4 9000",
    "800101 9000 80017E" KEY("0A") "8401D4" KEY("0A"),
    "800103" KEY("01") "800118" KEY("0A"),
    "800101 9000 800102" KEY("81"),
};

const char *command_of(const char *header, const char *data)
{
    return test_format("%s%02zX%s", header, unhex(data).len, data);
}

const char *fcp_of(const char *objects)
{
    return command_of(unhex(objects).len > 127 ? "6281" : "62", objects);
}

struct file *add_file(struct fs *fs, struct file *parent, const char *objects, const char *contents)
{
    struct file *file = NULL;
    sw_t sw = fs_create(fs, parent, unhex(fcp_of(objects)), NULL, &file);

    if (sw == SW_OK && contents)
        sw = fs_write(fs, file, 0, unhex(contents));
    ck_assert_msg(sw == SW_OK, "%s: %s", objects, fs->platform->log->reason);
    return file;
}

struct pin *add_pin(struct fs *fs, struct file *owner, uint8_t key_reference, const char *value)
{
    struct pin *pin = NULL;

    ck_assert_uint_eq(pin_create(fs, owner, key_reference, &pin), SW_OK);
    ck_assert(bytes_copy_exact(pin->value, PIN_LEN, unhex(value)));
    return pin;
}

static void add_telecom(struct fs *fs)
{
    struct file *df = add_file(fs, fs->mf, DF("7F10") PINS, NULL);

    add_file(fs, df, "82054221000304 83026F3A 8A0105" RULE_OPEN "8002000C 8801D0",
             "010203 040506 020304 0A0203");
    add_file(fs, df, "82054621000203 83026F39 8A0105" RULE_OPEN "80020006 8801C8",
             "0003 0002 0001");
    add_file(fs, df,
             "82027921 83026F50 A50F 83020258 840101 85020258 86020258 8A0105" RULE_OPEN
             "80020000 8800",
             NULL);
    add_file(fs, df, "82024121 83026F07 8A0105" RULE_PIN1 "80020002 8800", "CAFE");
    add_file(fs, df, "82024121 83026F3B 8A0105" RULE_PIN2_WRITES "80020002 8800", "BEEF");
    add_file(fs, df, "82020121 83026F19 8A0105" RULE_OPEN "80020001 8800", NULL);
    add_file(fs, add_file(fs, df, DF("5F3A") PINS, NULL),
             "82024121 83024F01 8A0105" RULE_OPEN "80020001 8800", "4F");
}

void fixture_fill(struct element *element)
{
    struct fs *fs = element->fs;
    struct file *mf = add_file(
        fs, NULL, "82027821 83023F00 A509 800171 830400000000 8A0105" RULE_ADM_WRITES PINS, NULL);
    struct file *arr =
        add_file(fs, mf, "82054221002808 83022F06 8A0105" RULE_ADM_WRITES "80020140 880130", NULL);

    for (size_t i = 0; i < ARRAY_LEN(rules); i++)
        ck_assert_uint_eq(fs_write(fs, arr, i * RULE_LEN, unhex(rules[i])), SW_OK);
    add_file(fs, mf, "82024121 83022FE2 8A0105" RULE_ADM_WRITES "8002000A 880110",
             "98000101000000000091");
    add_file(fs, mf, "82024121 83022F05 8A0105" RULE_OPEN "8002012C", NULL);
    add_telecom(fs);
    struct file *first =
        add_file(fs, mf, "82027821 8409" APP_1 "8A0105" RULE_ADM_WRITES PINS, NULL);
    struct file *second =
        add_file(fs, mf, "82027821 83027FF2 8409" APP_2 "8A0105" RULE_ADM_WRITES PINS, NULL);
    const char *shared = "82024121 83026F07 8A0105" RULE_OPEN "80020002 880138";
    struct file *target = add_file(fs, first, shared, "A1A1");
    add_file(fs, second, shared, "A2A2");
    ck_assert_uint_eq(
        fs_create(fs, add_file(fs, mf, DF("7F20") PINS, NULL), unhex(fcp_of(shared)), target, NULL),
        SW_OK);

    struct pin *pin1 = add_pin(fs, mf, KEY_PIN1, PIN1), *pin2 = add_pin(fs, mf, KEY_PIN2, PIN2);
    memcpy(pin1->puk, "12345678", PIN_LEN);
    pin1->puk_tries = pin1->puk_max_tries = pin2->puk_tries = pin2->puk_max_tries = 10;
    add_pin(fs, mf, KEY_ADM1, ADM1)->fixed = true;
}

void finish(vuicc_card *card)
{
    struct error error;

    ck_assert_msg(card_finish(card, &error), "%s", error.text);
}

vuicc_card *fixture_card(void)
{
    struct card_options options = test_card_options();
    struct error error;
    vuicc_card *card = test_own_card(card_new(&options, &error));

    fixture_fill(card->current);
    finish(card);
    return card;
}
