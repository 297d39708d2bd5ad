/* The files that the session writes and reads itself, beside core's. */
#ifndef REPL_FILES_H
#define REPL_FILES_H

#include "core/exchange/exchange.h"
#include "repl/session.h"

/* Tables are flat records: rows of CSV, or a JSON array of objects. The first record names the columns. */
typedef struct {
    const lw_export *out;
    int64_t count;
} record_writer;

/* Writes a record in the format of the path's extension, and frees it. */
void write_record(record_writer *writer, json_t *record);
/* Ends the table, and returns true. */
bool end_records(const record_writer *writer);
/* Adds a field PREFIX_NAME for each objective. */
void put_by_objective(json_t *record, const lw_model *model, const char *prefix, const json_t *numbers);

/* Gives each record of a CSV or JSON text to `take`, until that fails. From CSV every field is a text. An error
 * gets its place in the file. */
typedef bool record_taker(void *context, const json_t *record);
bool read_records(const lw_text *text, record_taker *take, void *context, lw_monitor *monitor);

/* A field of a record as text, even if JSON has it as a number. It is empty if the field is absent. */
lw_name record_field(const json_t *record, const char *key);

/* The request that the writers below are given, by a pointer to its first member. */
typedef struct {
    lw_export base;
    session *self;
} session_export;

bool write_routes(const lw_export *out);
bool write_policy_records(const lw_export *out);
bool write_rules(const lw_export *out);
bool write_sweep(const lw_export *out);
bool write_front(const lw_export *out);
bool write_episode(const lw_export *out);

lw_policy_reader read_policy_records;

bool save_session(session *self, const char *path);
/* On failure the session is as it was. */
bool open_session(session *self, const char *path);

#endif
