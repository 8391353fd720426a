#include "naa/application.h"

enum {
    TAG_KEY_REFERENCE = 0x83,
    KEY_LAST_APPLICATION_PIN = 0x08,
};

bool usim_has_service(const struct file *usim, enum usim_service service)
{
    struct bytes table = file_contents(file_child(usim, FID_UST));

    return bytes_at(table, (service - 1) / 8) >> (service - 1) % 8 & 1;
}

/* The first application PIN of the ADF's PIN template (TS 102 221 9.5.2). */
static uint8_t application_pin(const struct file *adf)
{
    struct reader reader = reader_of(adf->is.pin_template);
    struct tlv tlv;

    while (tlv_next(&reader, &tlv)) {
        uint8_t reference = bytes_at(tlv.value, 0);

        if (tlv.tag == TAG_KEY_REFERENCE && reference >= KEY_PIN1 &&
            reference <= KEY_LAST_APPLICATION_PIN)
            return reference;
    }
    return KEY_PIN1;
}

bool application_pin_satisfied(const struct fs_context *context, uint8_t key_reference)
{
    return !pin_find(context->fs, context->at.df, key_reference) ||
           fs_has_right(context, key_reference);
}

sw_t application_check_session(const struct naa *naa, const struct fs_context *context)
{
    struct log *log = naa->platform->log;
    const struct file *adf = context->at.adf;

    if (!adf)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "no application is active: select a USIM or ISIM first (TS 31.102 7.1.1)");
    if (!file_is_within(context->at.df, adf))
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "the current directory %s is outside the application (TS 31.102 7.1.1)",
                      file_path(context->at.df).text);
    if (fcp_is_deactivated(&adf->is) || fcp_is_terminated(&adf->is))
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED,
                      "%s is deactivated or terminated (TS 102 221 11.1.1.4.9)",
                      file_path(adf).text);
    if (!application_pin_satisfied(context, application_pin(adf)))
        return refuse(log, SW_SECURITY_NOT_SATISFIED, "%s is not verified (TS 31.102 7.1.1)",
                      pin_name(application_pin(adf)).text);
    return SW_OK;
}
