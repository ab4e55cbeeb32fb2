#include "cli/batch/items.h"

#include "cli/args/paths.h"
#include "cli/process/text.h"
#include "io/format.h"
#include "io/model/load.h"
#include "io/model/model_reader.h"

#include <dirent.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
    const Command *command;
    Items *items;
    void *seen; /* a tsearch tree of the items' real paths */
    sdp_error *error;
} Listing;

/* A link to a file keeps its own name, since the name is what a row and a reference go by. */
static char *real_path_of(const char *path) {
    char *directory = strndup(path, path_base(path) - path);
    char *real = directory ? realpath(directory[0] ? directory : ".", NULL) : NULL;
    char *joined = real ? path_join(real, path_base(path)) : strdup(path);
    free(real);
    free(directory);
    return joined;
}

static void add_to_stamp(const char *path, void *stamp) {
    struct stat status;
    char text[96] = "";
    if (stat(path, &status) == 0)
        snprintf(text, sizeof text, "%lld %lld.%ld", (long long)status.st_size,
                 (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
    *(uint64_t *)stamp = text_hash(*(uint64_t *)stamp, text);
}

static bool may_be_model(const char *path) {
    const FileFormat *format = format_ending(path_base(path)).format;
    struct stat status;
    return (!format || format->read_model) && stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* Of the problem's file, and of those that it loads if it is a model. */
static uint64_t stamp_of(const Command *command, const char *path) {
    uint64_t stamp = 0;
    add_to_stamp(path, &stamp);
    Source *source = NULL;
    bool is_model =
        may_be_model(path) && source_open(path, &source, NULL) == SDP_OK && model_recognize(source);
    if (is_model)
        load_list_files(source, path, add_to_stamp, &stamp);
    source_close(source);
    for (int k = 0; is_model && k < command->setting_count; k++) {
        const char *setting = command->settings[k];
        source = NULL;
        if (source_open_memory("--set", setting, strlen(setting), &source, NULL) == SDP_OK)
            load_list_files(source, path, add_to_stamp, &stamp);
        source_close(source);
    }
    return stamp;
}

static void item_free(Item *item) {
    free(item->path);
    free(item->real_path);
    free(item->stem);
    free(item->solution);
    free(item->exact);
}

static int compare_text(const void *a, const void *b) {
    return strcmp(a, b);
}

static sdp_code add_file(Listing *listing, const char *path) {
    Items *items = listing->items;
    Item *grown = array_reserve(items->items, &items->capacity, items->count + 1, sizeof *grown);
    if (!grown)
        return error_no_memory(listing->error);
    items->items = grown;
    const char *base = path_base(path);
    Item item = {.path = strdup(path),
                 .real_path = real_path_of(path),
                 .stem = strndup(base, format_ending(base).stem_length),
                 .stamp = stamp_of(listing->command, path)};
    char **first = item.path && item.real_path && item.stem
                       ? tsearch(item.real_path, &listing->seen, compare_text)
                       : NULL;
    if (first && *first == item.real_path)
        items->items[items->count++] = item;
    else
        item_free(&item);
    return first ? SDP_OK : error_no_memory(listing->error);
}

static int is_visible(const struct dirent *entry) {
    return entry->d_name[0] != '.';
}

/* In natural order: control2 before control10. Links to directories are not followed. */
static sdp_code add_directory(Listing *listing, const char *directory) {
    struct dirent **entries;
    int count = scandir(directory, &entries, is_visible, versionsort);
    if (count < 0)
        return add_file(listing, directory); /* whose row will say why it cannot be read */
    sdp_code code = SDP_OK;
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        char *path = code == SDP_OK ? path_join(directory, name) : NULL;
        struct stat status;
        if (!path)
            code = error_no_memory(listing->error);
        else if (lstat(path, &status) == 0 && S_ISDIR(status.st_mode))
            code = add_directory(listing, path);
        else if (format_ending(name).format && !format_names_solution(path))
            code = add_file(listing, path);
        free(path);
        free(entries[i]);
    }
    free(entries);
    return code;
}

static sdp_code add_operand(Listing *listing, const char *path) {
    struct stat status;
    if (strcmp(path, "-") == 0)
        return error_set(listing->error, SDP_ERROR_ARGUMENT,
                         "--batch takes files and directories, not standard input");
    if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
        return add_directory(listing, path);
    return add_file(listing, path);
}

static void keep(void *key) {
    (void)key;
}

sdp_code items_collect(const Command *command, Items *items, sdp_error *error) {
    Listing listing = {.command = command, .items = items, .error = error};
    sdp_code code = SDP_OK;
    for (int i = 0; code == SDP_OK && i < command->operand_count; i++) {
        size_t before = items->count;
        code = add_operand(&listing, command->operands[i]);
        if (code == SDP_OK && items->count == before && command->operand_count > 1)
            complain("warning: '%s' adds no problem to the batch", command->operands[i]);
    }
    tdestroy(listing.seen, keep);
    if (code != SDP_OK || items->count > 0)
        return code;
    char endings[128];
    format_list_endings(endings, sizeof endings);
    return error_set(error, SDP_ERROR_NO_INPUT, "%s: no file there ends in %s",
                     command->operands[0], endings);
}

void items_free(Items *items) {
    for (size_t i = 0; i < items->count; i++)
        item_free(&items->items[i]);
    memory_free(items->items);
}
