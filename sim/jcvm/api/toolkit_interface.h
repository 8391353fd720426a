/* The two interfaces through which the toolkit runtime triggers an applet. */
#pragma once

#include "jcvm/api.h"

extern const struct jc_class jc_uicc_toolkit_interface, jc_sim_toolkit_interface;
/* Remembers the object that an applet gave for either. */
extern const struct jc_class jc_toolkit_entry;
