/* The steps of peer.h, on the card with the sample applets. */
#include "tests/unit/support/card.h"
#include "jcvm/jcvm.h"
#include "tests/fuzz/peer.h"
#include "tests/fuzz/targets.h"

enum {
    VM_STEPS = 5000 /* so that an endless loop costs little */
};

void fuzz_card(struct bytes input)
{
    vuicc_card *card = test_own_card(fuzz_new_card("toolkit"));
    struct peer peer;

    jcvm_limits(card->current->jcvm)->steps = VM_STEPS;
    peer_start(&peer, card);
    peer_play(&peer, input);
    peer_end(&peer);
    fuzz_check_card(card);
}
