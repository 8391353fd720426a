/* READ BINARY and UPDATE BINARY (TS 102 221 11.1.3, 11.1.4). */
#include "fs/internal.h"

enum {
    P1_HAS_SFI = 0x80, /* table 11.10 */
    P1_SFI_MASK = 0x1F,
};

static sw_t locate(struct fs_context *context, const struct apdu *apdu, uint8_t mode,
                   size_t *offset)
{
    bool by_sfi = apdu->p1 & P1_HAS_SFI && !is_gsm(apdu);
    uint8_t sfi = by_sfi ? apdu->p1 & P1_SFI_MASK : 0;

    if (by_sfi && apdu->p1 != (P1_HAS_SFI | sfi))
        return refuse(context_log(context), SW_INCORRECT_P1_P2,
                      "P1 %02X is neither an SFI nor an offset (TS 102 221 11.1.3.2)", apdu->p1);
    sw_t sw = context_use_ef(context, sfi, KINDS_TRANSPARENT, (struct operation){mode, apdu->ins});
    if (sw != SW_OK)
        return sw;
    *offset = by_sfi ? apdu->p2 : (size_t)apdu->p1 << 8 | apdu->p2;
    if (*offset >= context->at.ef->is.size)
        return refuse(context_log(context), SW_WRONG_P1_P2,
                      "offset %zu is beyond the %u bytes of %s (TS 102 221 11.1.3.2)", *offset,
                      context->at.ef->is.size, file_path(context->at.ef).text);
    return SW_OK;
}

sw_t read_binary_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    size_t offset = 0;
    sw_t sw = locate(context, apdu, ACCESS_READ, &offset);

    if (sw == SW_OK)
        writer_bytes(out, bytes_slice(file_contents(context->at.ef), offset,
                                      apdu->le ? apdu->le : APDU_LE_MAX));
    return sw;
}

sw_t update_binary_command(struct fs_context *context, const struct apdu *apdu, struct writer *out)
{
    size_t offset = 0;
    sw_t sw = locate(context, apdu, ACCESS_UPDATE, &offset);

    (void)out;
    if (sw != SW_OK)
        return sw;
    if (apdu->data.len == 0)
        return refuse(context_log(context), SW_WRONG_LENGTH,
                      "there is no data to write (TS 102 221 11.1.4.2)");
    if ((sw = fs_write(context->fs, context->at.ef, offset, apdu->data)) != SW_OK)
        return refuse(context_log(context), sw, "%s (TS 102 221 11.1.4.1)",
                      context_log(context)->reason);
    context_changed(context,
                    (struct fs_change){.ins = apdu->ins, .offset = offset, .len = apdu->data.len});
    return SW_OK;
}
