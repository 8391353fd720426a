/* Logical channels (TS 102 221 8.7, 11.1.17), and the two commands that belong to no other layer.
 */
#include "card/card.h"
#include "card/layer.h"

enum {
    CHANNEL_OPEN = 0x00,
    CHANNEL_CLOSE = 0x80,
};

struct fs_context *element_open_channel(struct element *element, unsigned number)
{
    fs_context_open(&element->channels[number], element->fs, FS_TERMINAL, FS_SCOPE_CARD, NULL,
                    (struct access_domain){0});
    return &element->channels[number];
}

static sw_t refuse_number(struct element *element, unsigned number)
{
    return refuse(element->platform.log, SW_CHANNEL_NOT_SUPPORTED,
                  "channel %u: the card has %u channels (TS 102 221 11.1.17.2)", number,
                  element->card->settings->channels);
}

/* Table 8.3: from the basic channel the new one starts at the MF, unless an application has asked
 * for it; from another, where that one is. */
static sw_t inherit(struct element *element, const struct fs_context *from, unsigned number)
{
    unsigned from_number = element_channel_number(element, from);
    struct application *application = registry_selected(element->registry, from_number);
    struct fs_context *channel = element_open_channel(element, number);

    if (from_number == 0)
        return registry_select_implicitly(element->registry, number);
    if (application)
        return element_reselect(element, number, application);
    channel->at.adf = from->at.adf;
    channel->at.df = from->at.df;
    return SW_OK;
}

static sw_t open_channel(struct element *element, const struct fs_context *from, unsigned number,
                         struct writer *out)
{
    struct log *log = element->platform.log;
    unsigned count = element->card->settings->channels;
    const struct file *df = from == element->channels ? element->fs->mf : from->at.df;
    bool card_chooses = number == 0;

    if (element_is_locked(element))
        return refuse(log, SW_FUNCTION_NOT_SUPPORTED,
                      "the card is locked or terminated (GlobalPlatform 2.3.1 6.4.2.2)");
    while (card_chooses && number < count && element->channels[number].fs)
        number++;
    if (card_chooses && number == count)
        return refuse(log, SW_FUNCTION_NOT_SUPPORTED,
                      "all %u channels are open (TS 102 221 11.1.17.1)", count);
    if (number >= count)
        return refuse_number(element, number);
    if (element->channels[number].fs)
        return refuse(log, SW_INCORRECT_P1_P2, "channel %u is open already (TS 102 221 11.1.17.1)",
                      number);
    if (!df->is.shareable && df == from->at.df)
        return refuse(log, SW_CONDITIONS_NOT_SATISFIED, "%s is not shareable (TS 102 221 8.8)",
                      file_path(df).text);
    sw_t sw = inherit(element, from, number);
    if (sw != SW_OK)
        fs_context_close(&element->channels[number]);
    else if (card_chooses)
        writer_u8(out, (uint8_t)number);
    return sw;
}

static sw_t close_channel(struct element *element, unsigned number)
{
    struct log *log = element->platform.log;

    if (number == 0)
        return refuse(log, SW_INCORRECT_P1_P2,
                      "the basic channel stays open (TS 102 221 11.1.17.1)");
    if (number >= element->card->settings->channels)
        return refuse_number(element, number);
    if (!element->channels[number].fs)
        return refuse(log, SW_CHANNEL_NOT_SUPPORTED,
                      "channel %u is not open (TS 102 221 11.1.17.1)", number);
    registry_deselect(element->registry, number);
    fs_context_leave_application(&element->channels[number]);
    fs_context_close(&element->channels[number]);
    return SW_OK;
}

static sw_t manage_channel(struct element *element, struct fs_context *channel,
                           const struct apdu *apdu, struct writer *out)
{
    if (apdu->p1 != CHANNEL_OPEN && apdu->p1 != CHANNEL_CLOSE)
        return refuse(element->platform.log, SW_INCORRECT_P1_P2,
                      "P1 %02X neither opens nor closes (TS 102 221 11.1.17.2)", apdu->p1);
    if (apdu->data.len > 0)
        return refuse(element->platform.log, SW_WRONG_LENGTH,
                      "MANAGE CHANNEL takes no data (TS 102 221 11.1.17.2)");
    if (apdu->p1 == CHANNEL_OPEN)
        return open_channel(element, channel, apdu->p2, out);
    /* ISO/IEC 7816-4 7.1.2: without a number, the channel that the command came on. */
    return close_channel(element, apdu->p2 ? apdu->p2 : element_channel_number(element, channel));
}

static sw_t get_challenge(struct element *element, struct fs_context *channel,
                          const struct apdu *apdu, struct writer *out)
{
    struct log *log = element->platform.log;

    (void)channel;
    if (apdu->p1 != 0 || apdu->p2 != 0)
        return refuse(log, SW_INCORRECT_P1_P2, "P1 and P2 are not 00 (TS 102 221 11.1.18.2)");
    if (apdu->data.len > 0 || apdu->le == 0)
        return refuse(log, SW_WRONG_LENGTH,
                      "GET CHALLENGE takes Le and no data (TS 102 221 11.1.18.2)");
    uint8_t *challenge = writer_reserve(out, apdu->le);
    if (!challenge || !crypto_random(element->platform.crypto, challenge, apdu->le))
        return refuse(log, SW_TECHNICAL_PROBLEM, "no random numbers can be had");
    return SW_OK;
}

/* TS 51.011 8.17: phase 1 phones send it, and it asks for nothing. */
static sw_t sleep_command(struct element *element, struct fs_context *channel,
                          const struct apdu *apdu, struct writer *out)
{
    (void)channel;
    (void)out;
    if (apdu->p1 != 0 || apdu->p2 != 0 || apdu->data.len > 0)
        return refuse(element->platform.log, apdu->data.len ? SW_WRONG_LENGTH : SW_WRONG_P1_P2,
                      "SLEEP takes no parameters (TS 51.011 9.2.17)");
    return SW_OK;
}

static void power_off(struct element *element)
{
    for (unsigned number = 0; number < APDU_CHANNELS; number++)
        fs_context_close(&element->channels[number]);
}

const struct layer channels_layer = {
    .commands =
        (const struct layer_command[]){
            {INS_MANAGE_CHANNEL, manage_channel, true},
            {INS_GET_CHALLENGE, get_challenge, false},
            {INS_SLEEP, sleep_command, false},
            {0},
        },
    .power_off = power_off,
};
