/* Building and reading replies. What JSON cannot hold, such as infinity, becomes null. */
#ifndef REPL_JSON_H
#define REPL_JSON_H

#include "core/model/names.h"

#include <jansson.h>

/* Bytes that are not UTF-8 become U+FFFD. */
json_t *text_json(const char *text);
json_t *number_json(double number);
/* NULL gives null. */
json_t *numbers_json(const double *numbers, int count);
/* Costs, in the model's own senses. */
json_t *costs_json(const lw_model *model, const double *costs);
json_t *name_json(const lw_model *model, lw_kind kind, int number);
/* An object from names to probabilities. */
json_t *distribution_json(const lw_model *model, lw_kind kind, lw_distribution distribution);

/* Each returns the value, which the container then owns. */
json_t *put(json_t *object, const char *key, json_t *value);
json_t *append(json_t *array, json_t *value);
/* The array under a key, which is made if it is not there. */
json_t *list_in(json_t *object, const char *key);
void put_text(json_t *object, const char *key, const char *text);
void put_format(json_t *object, const char *key, const char *format, ...) LW_PRINTF(3);
void put_number(json_t *object, const char *key, double number);
void put_count(json_t *object, const char *key, int64_t count);
void put_flag(json_t *object, const char *key, bool flag);
void put_facts(json_t *object, const lw_facts *facts);

/* What is missing reads as "", NAN, 0 or false. */
const char *text_of(const json_t *value);
double number_of(const json_t *value);
const char *get_text(const json_t *object, const char *key);
double get_number(const json_t *object, const char *key);
int get_count(const json_t *object, const char *key);
bool get_flag(const json_t *object, const char *key);
/* The length of an array, and one of its items. */
int get_size(const json_t *object, const char *key);
json_t *get_item(const json_t *object, const char *key, int place);
double get_number_at(const json_t *object, const char *key, int place);
const char *get_text_at(const json_t *object, const char *key, int place);
/* Is it there, and not null? */
bool has(const json_t *object, const char *key);

#endif
