/* Applets of our own on a card, put there without a secure channel. */
#pragma once

#include "tests/unit/jcvm/assembler.h"
#include "tests/unit/support/card.h"

/* The package and the applet that the helpers below use. */
#define PACKAGE "F0000000AA"
#define APPLET "F0000000AA01"
#define SELECT_APPLET "00A4040006" APPLET

/* The start of an applet class, up to the end of its install method. `more` runs there before
 * register(), with the new applet in local 3. */
#define APPLET_CLASS(name, aid, more)                                           \
    " .class " name " Applet .applet " aid " .function install 3 new " name     \
    " dup astore_3 invokespecial Applet.<init> " more " aload_3 invokevirtual " \
    "Applet.register() return "
/* Starts process(), past the SELECT; the buffer is in local 2. */
#define PROCESS                                                                           \
    " .method process 2 aload_0 invokevirtual Applet.selectingApplet ifeq go return go: " \
    "aload_1 invokevirtual APDU.getBuffer astore_2 "
/* Ends it by sending the short that is on the stack. */
#define ANSWER                                                                            \
    " sstore_3 aload_2 sconst_0 sload_3 invokestatic Util.setShort pop aload_1 sconst_0 " \
    "sconst_2 invokevirtual APDU.setOutgoingAndSend return "

/* A card with an MF and little else. */
vuicc_card *java_card(void);

/* Each commits, and leaves a refusal's reason with the card. */
sw_t load_bytes(vuicc_card *card, struct bytes load_file);
sw_t load_source(vuicc_card *card, const char *source);
/* The instance has the module's AID unless `instance` is given. `parameters` start with C9. */
sw_t install_with(vuicc_card *card, const char *module, const char *instance,
                  const char *parameters);
sw_t delete_applet(vuicc_card *card, const char *aid);
sw_t delete_package(vuicc_card *card, const char *aid, bool with_applets);

/* Loads the package and installs each of its applets; all must succeed. */
void add_package(vuicc_card *card, const char *source);

/* A piece of code and what it comes to. The code is the body of a static method of the applet
 * class Main, which ends with sreturn or ireturn; other members and classes may follow it. Local 0
 * is the applet. */
struct code_case {
    const char *code;
    const char *expected; /* the result in hex, or else part of the reason for 6F00 */
};

/* Runs each in a package of its own, which also has `declarations` in front of Main. */
void assert_code_cases(vuicc_card *card, const char *declarations, const struct code_case *cases,
                       size_t count);
#define assert_code(declarations, cases) \
    assert_code_cases(java_card(), declarations, cases, ARRAY_LEN(cases))
