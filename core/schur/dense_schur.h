/* The dense back end. */
#ifndef CORE_SCHUR_DENSE_SCHUR_H
#define CORE_SCHUR_DENSE_SCHUR_H

#include "core/schur/outer_products.h"
#include "core/schur/schur.h"

extern const SchurBackend DENSE_BACKEND;

/* These take its state. */

/* M has these terms too. False if out of memory. */
bool dense_schur_add_products(void *state, OuterProducts *products);
/* The precision of the factors that follow. Single is not for an M with outer products. */
void dense_schur_use_single(void *state, bool single);

#endif
