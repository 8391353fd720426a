#include "profile/import/key_file.h"

#include "profile/source.h"
#include "tests/unit/support/test.h"

#define ICCID "8900101000000000019"
#define IMSI "001010000000001"
#define KI "000102030405060708090A0B0C0D0E0F"
#define ROW "iccid=" ICCID " imsi=" IMSI " k=" KI " \n"

/* The rows as "key=value key=value \n", or the error. */
static const char *rows_of(struct bytes raw)
{
    struct error error = {0};
    struct document document = document_of(&error);
    struct key_file file;
    const char *text = "";

    if (key_file_open(&file, &document, "keys", source_text(&document, raw))) {
        for (struct node *row; (row = key_file_next(&file, &document));) {
            for (const struct node *value = row->first; value; value = value->next)
                text = test_format("%s%s=%s ", text, value->key, value->text);
            text = test_format("%s\n", text);
        }
    }
    text = document.failed ? test_format("%s", error.text) : text;
    document_free(&document);
    return text;
}

static const char *const as_people_save_them[] = {
    "ICCID,IMSI,Ki\n" ICCID "," IMSI "," KI,
    "\xEF\xBB\xBFiccid;imsi;KI\r\n" ICCID ";" IMSI ";" KI "\r\n;;\r\n\r\n",
    "sep=;\n\"ICC-ID\";\"IMSI\";\"Ki (hex)\";\n\"" ICCID "F\";\"=\"\"" IMSI "\"\"\";\"" KI "\";\n",
    "Order 7, by ICCID\n\nICCID\tIMSI\tK\n\n'" ICCID "\t=\"" IMSI "\"\t" KI "\n# end\n",
    "ICCID | IMSI | Ki\n8900 1010 0000 0000 019 | 001-01-0000000001 | 00 01 02 03 04 05 06 07 08 "
    "09 0A 0B 0C 0D 0E 0F",
    "Note,ICCID,IMSI,Ki\n\"a, \"\"b\"\"\nc\"," ICCID "," IMSI "," KI "\nNote,ICCID,IMSI,Ki\n",
    "*HEADER\nVar_In: IMSI\nVar_Out: ICCID/IMSI/KI\n" ICCID "  " IMSI " " KI " \n",
};

LOOP_TEST(every_form_gives_the_same_row, ARRAY_LEN(as_people_save_them))
{
    ck_assert_str_eq(rows_of(bytes_of_text(as_people_save_them[_i])), ROW);
}

TEST(utf_16_is_read)
{
    ck_assert_str_eq(rows_of(unhex("FFFE 6900 6D00 7300 6900 0A00 3000 3000 3100")), "imsi=001 \n");
}

TEST(pysim_columns_become_keys)
{
    ck_assert_str_eq(rows_of(bytes_of_text(
                         "iccid,pin_adm,KIC2,SCP02_MAC_1,UICC_SCP03_KIK2,SCP03_ENC_1,op,opc\n" ICCID
                         ",01234567,A1,B2,C3,0,D4,E5")),
                     "iccid=" ICCID " adm1=01234567 kic2=A1 kid20=B2 kik31=C3 opc=E5 \n");
    ck_assert_str_eq(
        rows_of(bytes_of_text("Magic," ICCID ",001,010," IMSI ",e1ff," KI "," KI "\n")),
        "iccid=" ICCID " imsi=" IMSI " k=" KI " opc=" KI " mnc_length=3 \n");
}

static const struct {
    const char *text, *message;
} refused[] = {
    {"ICCID\n8.9E+18", "keys:2: iccid: a spreadsheet turned it into a number"},
    {"ICCID;IMSI\n\n8,9001E+18;1", "keys:3: iccid: a spreadsheet turned it into a number"},
    {"ICCID\n8988211000000460000", "keys:2: iccid: a spreadsheet rounded it"},
    {"IMSI\n1010000000001", "keys:2: imsi: too short; a spreadsheet may have dropped"},
    {"IMSI,PIN1\n" IMSI ",42", "keys:2: pin1: too short"},
    {"IMSI,Ki\n" IMSI ",", "keys:2: k: the cell is empty"},
    {"ICCID,Ki\n," KI, "keys:2: iccid: the cell is empty"},
    {"ICCID\n../../x", "keys:2: iccid: "},
    {"IMSI,Ki,K\n" IMSI ",01,02", "keys:2: k: two columns give different values"},
    {"IMSI,Ki\n" IMSI ",01,02", "keys:2: the row has 3 cells, and the header 2"},
    {"IMSI,Ki\n" IMSI ",\"01", "keys:2: a quote is not closed"},
    {"IMSI,EKI\n", "keys:1: EKI holds keys under a transport key"},
    {"IMSI\n" IMSI "\nKi,IMSI\n", "keys:3: the row has 2 cells"},
    {"ICCID,IMSI\n#N/A," IMSI, "keys:2: iccid: "},
    {"a,b\n1,2\n", "keys: no header with a column ICCID or IMSI"},
    {"", "keys: no header"},
};

LOOP_TEST(bad_file_is_refused_with_line_and_cause, ARRAY_LEN(refused))
{
    assert_contains(rows_of(bytes_of_text(refused[_i].text)), refused[_i].message);
}
