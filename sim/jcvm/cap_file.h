/* CAP files as converters write them: a zip archive with a file per component. */
#pragma once

#include "jcvm/cap.h"

/* Both give the load file, which cap_parse() is known to accept: the components in the order of
 * Java Card VM 6.3, without the Descriptor. They take a .cap or .jar archive, or a load file
 * (.ijc), with or without GlobalPlatform's C4 around it. End the result with blob_clear(). */
bool cap_file_unpack(struct bytes contents, struct blob *load_file, struct error *error);
/* Its messages start with the path. */
bool cap_file_read(const char *path, struct blob *load_file, struct error *error);
/* The start of such a load file, up to a Debug component that ends it. Other cards may refuse one.
 */
struct bytes cap_file_without_debug(struct bytes load_file);
