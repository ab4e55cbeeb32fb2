/* load("FILE") and load("FILE.mat", "NAME"): a constant matrix from a file beside the model. */
#ifndef IO_MODEL_LOAD_H
#define IO_MODEL_LOAD_H

#include "io/model/parser.h"

/* In one model: calls of load, and the entries of all their matrices, zeros included. */
enum { LOAD_LIMIT = 1000, LOADED_ENTRY_LIMIT = 25000000 };

/* From after the word `load` to after the closing bracket. */
Expression load_parse(Parser *parser);
/* Visits the files that a model's text, or one of its settings, may load. Errors end the list. */
void load_list_files(Source *text, const char *model_path,
                     void (*visit)(const char *path, void *context), void *context);

#endif
