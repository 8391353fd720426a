#include "vpcd-bridge/order.h"

#include "base/tlv.h"
#include "card/card.h"
#include "cat/cat.h"

#include <stdlib.h>

enum {
    TAG_PROACTIVE_COMMAND = 0xD0,
    TAG_COMMAND_DETAILS = 0x01,
    DETAILS_LEN = 3,
};

/* Freed by whichever lets go last: its task, or whoever placed it. */
struct order {
    bool over, released;
    int result;
    struct blob command, response;
};

static void order_free(struct order *order)
{
    blob_clear(&order->command);
    blob_clear(&order->response);
    free(order);
}

struct order *order_place(vuicc_card *card, struct bytes command, struct error *error)
{
    (void)card, (void)command;
    error_system(error, "the card has no toolkit");
    return NULL;
}

void order_release(struct order *order)
{
    if (order && order->over)
        order_free(order);
    else if (order)
        order->released = true;
}

bool order_is_over(const struct order *order)
{
    return order->over;
}

bool order_result(const struct order *order, int *result, struct bytes *response,
                  struct error *error)
{
    *result = order->result;
    *response = blob_view(order->response);
    if (order->result == VUICC_E_RESET)
        return error_system(error, "the card was reset before the terminal responded");
    return order->result >= 0 || error_system(error, "the card's toolkit refused the command");
}
