/* Text that came from outside, on its way into a message. */
#pragma once

/* Replaces control characters (C0, DEL and C1) and bytes that are no UTF-8 with '?', in place, so
 * that the text cannot drive a terminal or forge a line. */
void text_make_printable(char *text);
