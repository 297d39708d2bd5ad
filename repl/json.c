/* Thin wrappers of Jansson, which let commands build and read replies without testing each step. */
#include "repl/json.h"

#include "core/base/text.h"

#include <math.h>
#include <stdarg.h>

json_t *text_json(const char *text) {
    static const char REPLACEMENT[] = "\xef\xbf\xbd";
    if (!text)
        return json_null();
    json_t *value = json_string(text);
    if (value)
        return value;
    /* Jansson has refused the text, so it is not UTF-8. */
    LW_SCRATCH(scratch);
    LW_LIST(char) clean = {0};
    while (*text) {
        uint32_t code = 0;
        const int bytes = lw_utf8_next(text, &code);
        if (bytes)
            LW_APPEND(&scratch, clean, text, bytes);
        else
            LW_APPEND(&scratch, clean, REPLACEMENT, (int)strlen(REPLACEMENT));
        text += LW_MAX(bytes, 1);
    }
    return json_stringn(clean.at, (size_t)clean.count);
}

json_t *number_json(double number) {
    return isfinite(number) ? json_real(number + 0.0) : json_null();
}

json_t *numbers_json(const double *numbers, int count) {
    json_t *array = numbers ? json_array() : json_null();
    for (int i = 0; numbers && i < count; i++)
        append(array, number_json(numbers[i]));
    return array;
}

json_t *step_costs_json(const lw_model *model, const double *costs) {
    double values[LW_MAX_OBJECTIVES];
    lw_apply_senses(model, costs, values);
    return numbers_json(values, model->objectives);
}

json_t *costs_json(const lw_model *model, const double *costs) {
    double values[LW_MAX_OBJECTIVES];
    lw_values_for_user(model, costs, values);
    return numbers_json(values, model->objectives);
}

json_t *name_json(const lw_model *model, lw_kind kind, int number) {
    return number < 0 ? json_null() : text_json(LW_NAME(model, kind, number));
}

json_t *distribution_json(const lw_model *model, lw_kind kind, lw_distribution distribution) {
    json_t *object = json_object();
    LW_FOR_ENTRIES (entry, distribution) { /* States that differ only in their memory share a name. */
        const lw_name name = lw_name_of(model, kind, entry->index);
        put_number(object, name.text, entry->probability + fmax(get_number(object, name.text), 0));
    }
    return object;
}

json_t *put(json_t *object, const char *key, json_t *value) {
    return json_object_set_new(object, key, value) == 0 ? value : NULL;
}

json_t *append(json_t *array, json_t *value) {
    return json_array_append_new(array, value) == 0 ? value : NULL;
}

json_t *list_in(json_t *object, const char *key) {
    return has(object, key) ? json_object_get(object, key) : put(object, key, json_array());
}

void put_text(json_t *object, const char *key, const char *text) {
    put(object, key, text_json(text));
}

void put_format(json_t *object, const char *key, const char *format, ...) {
    char text[2 * LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    put_text(object, key, text);
}

void put_number(json_t *object, const char *key, double number) {
    put(object, key, number_json(number));
}

void put_count(json_t *object, const char *key, int64_t count) {
    put(object, key, json_integer(count));
}

void put_flag(json_t *object, const char *key, bool flag) {
    put(object, key, json_boolean(flag));
}

void put_facts(json_t *object, const lw_facts *facts) {
    for (int i = 0; i < facts->count; i++) {
        const lw_fact *fact = &facts->at[i];
        if (fact->kind == LW_TRUTH)
            put_flag(object, fact->name, fact->value != 0);
        else if (fact->kind == LW_COUNTED)
            put_count(object, fact->name, (int64_t)fact->value);
        else
            put_number(object, fact->name, fact->value);
    }
}

const char *text_of(const json_t *value) {
    return json_is_string(value) ? json_string_value(value) : "";
}

double number_of(const json_t *value) {
    return json_is_number(value) ? json_number_value(value) : NAN;
}

const char *get_text(const json_t *object, const char *key) {
    return text_of(json_object_get(object, key));
}

double get_number(const json_t *object, const char *key) {
    return number_of(json_object_get(object, key));
}

int get_count(const json_t *object, const char *key) {
    return (int)json_integer_value(json_object_get(object, key));
}

bool get_flag(const json_t *object, const char *key) {
    return json_is_true(json_object_get(object, key));
}

int get_size(const json_t *object, const char *key) {
    return (int)json_array_size(json_object_get(object, key));
}

json_t *get_item(const json_t *object, const char *key, int place) {
    return json_array_get(json_object_get(object, key), (size_t)place);
}

double get_number_at(const json_t *object, const char *key, int place) {
    return number_of(get_item(object, key, place));
}

const char *get_text_at(const json_t *object, const char *key, int place) {
    return text_of(get_item(object, key, place));
}

bool has(const json_t *object, const char *key) {
    const json_t *value = json_object_get(object, key);
    return value && !json_is_null(value);
}
