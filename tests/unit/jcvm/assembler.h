/* Builds load files from text, since no converter is free. Words are separated by white space.
 *
 *   .package AID 1.0        .format 3 (2.1 without it)      .resource ID HEX
 *   .import AID 1.0 lib     its classes are lib#TOKEN; those of the API are imported by their use
 *   .interface Name         .declare method
 *   .class Name Super       .implements Interface           .export
 *   .field a|b|s|i name     references must be declared in one run
 *   .static a|b|s|i name    .preset name HEX                .array TYPE name HEX (table 6-15)
 *   .applet AID             the next function is its install method
 *   .function name WORDS    static, private or a constructor; WORDS of arguments, `this` included
 *   .method name WORDS      public, or with a name that starts with _ package-visible; it overrides
 *                           by name, or has the token in name#TOKEN; name@TOKEN implements that
 *                           method of an imported interface; new#TOKEN overrides nothing (2.3)
 *   .limits STACK LOCALS    right after either; otherwise 15 and 8
 *   .catch FROM TO HANDLER Class|any
 *   label:                  .byte N
 *
 * Instructions have their operands in the order of Java Card VM 7.5, except:
 *   invokeinterface WORDS Interface.method      checkcast ATYPE Class|-
 *   stableswitch DEFAULT LOW HIGH LABEL...      slookupswitch DEFAULT COUNT MATCH LABEL...
 * A member is Class.name, Class.#TOKEN, or among overloads the start of its signature, as in
 * AID.equals([B. `invokespecial ^Class.name` calls the method of Class's superclass. Where two API
 * packages have a class of one name, write sim.toolkit/ToolkitRegistry. */
#pragma once

#include "tests/unit/support/test.h"

/* Fails the test if the text is wrong. */
struct bytes assemble(const char *source);
