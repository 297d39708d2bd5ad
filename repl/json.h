/* Builds and reads the JSON of replies. A number that JSON cannot hold, such as infinity, becomes null.
 *
 * None of these functions reports a failure. Each takes NULL for a container or a value, so if memory runs out
 * a part of the reply is missing, and whatever is missing reads as "", NAN, 0 or false. */
#ifndef REPL_JSON_H
#define REPL_JSON_H

#include "core/model/names.h"

#include <jansson.h>

/* ---- New values, which the caller owns. ---- */

/* Returns a string in which each byte that is not UTF-8 has become U+FFFD. NULL gives null. */
json_t *text_json(const char *text);
/* Returns a number, or null if it is not finite. */
json_t *number_json(double number);
/* Returns an array of numbers. NULL gives null. */
json_t *numbers_json(const double *numbers, int count);
/* Returns an array with the cost of each objective, turned to the model's own senses. */
json_t *costs_json(const lw_model *model, const double *costs);
/* The same for the costs of one step, by which a chance may also fall. */
json_t *step_costs_json(const lw_model *model, const double *costs);
/* Returns the name of a state, action, observation or objective. A negative number gives null. */
json_t *name_json(const lw_model *model, lw_kind kind, int number);
/* Returns an object from names to probabilities. Entries that share a name are summed. */
json_t *distribution_json(const lw_model *model, lw_kind kind, lw_distribution distribution);

/* ---- Writing. ---- */

/* Sets a key of an object, which takes over the value. Returns the value, or NULL if it could not be set. */
json_t *put(json_t *object, const char *key, json_t *value);
/* Adds to an array, which takes over the value. Returns the value, or NULL if it could not be added. */
json_t *append(json_t *array, json_t *value);
/* Returns the array under a key, and makes it first if it is not there. */
json_t *list_in(json_t *object, const char *key);
/* Each of these five sets a key to a new value of its type. A formatted text is cut off after a paragraph. */
void put_text(json_t *object, const char *key, const char *text);
void put_format(json_t *object, const char *key, const char *format, ...) LW_PRINTF(3);
void put_number(json_t *object, const char *key, double number);
void put_count(json_t *object, const char *key, int64_t count);
void put_flag(json_t *object, const char *key, bool flag);
/* Sets a key for each fact, to a number, a count or a flag as its kind says. */
void put_facts(json_t *object, const lw_facts *facts);

/* ---- Reading. Texts and items still belong to their container. ---- */

/* These two read a value itself. */
const char *text_of(const json_t *value);
double number_of(const json_t *value);
/* These four read the value under a key. A count must have been put as one. */
const char *get_text(const json_t *object, const char *key);
double get_number(const json_t *object, const char *key);
int get_count(const json_t *object, const char *key);
bool get_flag(const json_t *object, const char *key);
/* Returns the length of the array under a key. */
int get_size(const json_t *object, const char *key);
/* These three read one item of the array under a key. A place outside the array counts as missing. */
json_t *get_item(const json_t *object, const char *key, int place);
double get_number_at(const json_t *object, const char *key, int place);
const char *get_text_at(const json_t *object, const char *key, int place);
/* Tests whether the key is there with a value other than null. */
bool has(const json_t *object, const char *key);

#endif
