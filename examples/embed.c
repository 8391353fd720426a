/* Reads the ICCID of a card in this process.
 *
 *   cc -o embed embed.c $(pkg-config --cflags --libs vuicc) */
#include <stdio.h>
#include <vuicc/card.h>

int main(void)
{
    /* READ BINARY by the short file identifier of EF.ICCID. */
    static const uint8_t command[] = {0x00, 0xB0, 0x82, 0x00, 0x0A};
    uint8_t response[VUICC_RESPONSE_MAX];
    vuicc_options *options = vuicc_options_new();
    vuicc_card *card = NULL;
    size_t length;

    if (!options)
        return 1;
    if (vuicc_card_open(options, &card) != VUICC_OK) {
        fprintf(stderr, "%s\n", vuicc_options_error(options));
        vuicc_options_free(options);
        return 1;
    }
    vuicc_options_free(options);

    length = vuicc_card_transmit(card, command, sizeof(command), response);
    for (size_t i = 0; i < length; i++)
        printf("%02X", response[i]);
    putchar('\n');
    vuicc_card_close(card);
    return 0;
}
