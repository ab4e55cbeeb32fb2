/* Colours for refinement: hashes in the integers modulo 2^64. Things that are alike have equal
 * colours, and things that are each other's negatives have opposite ones. Sums and products keep
 * that so, and so does every function here. Zero is the colour of what must vanish. */
#ifndef CORE_PRESOLVE_SYMMETRY_COLOUR_H
#define CORE_PRESOLVE_SYMMETRY_COLOUR_H

#include "core/base/base.h"

#include <string.h>

typedef uint64_t Colour;

static inline bool colour_is_negative(Colour colour) {
    return (int64_t)colour < 0;
}

static inline Colour colour_abs(Colour colour) {
    return colour_is_negative(colour) ? -colour : colour;
}

/* Scrambles a colour, by the multipliers of SplitMix64, so that no sum is zero by arithmetic. */
static inline Colour colour_mix(Colour colour) {
    Colour z = colour_abs(colour) * 0xbf58476d1ce4e5b9U;
    z = (z ^ (z >> 32)) * 0x94d049bb133111ebU;
    z ^= z >> 29;
    return colour_is_negative(colour) ? -z : z;
}

static inline Colour colour_of_number(double value) {
    Colour bits;
    memcpy(&bits, &value, sizeof bits);
    Colour size = bits & INT64_MAX, mixed = colour_mix(size ^ (size >> 32));
    return colour_is_negative(bits) ? -mixed : mixed;
}

/* An odd multiplier for each key, which loses nothing of a colour. */
static inline Colour colour_tag(Colour key) {
    return colour_mix(key + 1) | 1;
}

/* A hash table in which colours are numbered. */
typedef struct {
    size_t mask;
    int *numbers;
    Colour *colours; /* by number */
} Palette;

/* Room for so many colours. */
Palette palette_new(Arena *arena, size_t most);
/* Numbers the sizes of the nonzero colours from 1, in the order in which they occur, and returns
 * their count. `classes`, unless NULL, gets each number: negated where the colour is opposite to
 * the first of its size, and 0 for zero. */
int palette_classify(const Palette *palette, size_t count, const Colour *colours, int *classes);

#endif
