/* The layers of an element, each after those that it uses. */
#include "card/layer.h"

extern const struct layer cat_layer, plugins_layer;
extern const struct layer naa_layer;
extern const struct layer registry_layer, gp_layer;
extern const struct layer ota_layer, jcvm_layer;

const struct layer *const layers[] = {
    &fs_layer, &naa_layer, &registry_layer, &cat_layer,      &plugins_layer,
    &gp_layer, &ota_layer, &jcvm_layer,     &channels_layer, &suspension_layer,
};

const size_t layer_count = ARRAY_LEN(layers);
