#include "core/presolve/symmetry/colour.h"

/* A power of two that leaves the table at most half full. */
static size_t slots_for(size_t count) {
    size_t slots = 2;
    while (slots < 2 * count)
        slots *= 2;
    return slots;
}

Palette palette_new(Arena *arena, size_t most) {
    size_t slots = slots_for(most);
    return (Palette){slots - 1, ARENA_NEW(arena, int, slots), ARENA_NEW(arena, Colour, most + 1)};
}

int palette_classify(const Palette *palette, size_t count, const Colour *colours, int *classes) {
    size_t mask = (slots_for(count) - 1) & palette->mask;
    memset(palette->numbers, 0, (mask + 1) * sizeof *palette->numbers);
    int found = 0;
    for (size_t k = 0; k < count; k++) {
        Colour colour = colours[k], size = colour_abs(colour);
        int number = 0;
        if (colour != 0) {
            size_t slot = size & mask;
            while ((number = palette->numbers[slot]) &&
                   colour_abs(palette->colours[number]) != size)
                slot = (slot + 1) & mask;
            if (!number) {
                number = palette->numbers[slot] = ++found;
                palette->colours[number] = colour;
            }
        }
        if (classes)
            classes[k] = palette->colours[number] == colour ? number : -number;
    }
    return found;
}
