#include "repl/plot/figure.h"

#include <math.h>
#include <stdarg.h>

json_t *figure_new(const char *format, ...) {
    char title[LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(title, sizeof title, format, arguments);
    va_end(arguments);
    json_t *figure = json_object();
    put_text(figure, "title", title);
    return figure;
}

json_t *series_new(json_t *figure, const char *label, stroke style, int colour) {
    return append(list_in(figure, "series"), json_pack("{so si si s[] s[]}", "label", text_json(label), "style",
                                                       style, "colour", colour, "x", "y"));
}

void series_add(json_t *series, double x, double y) {
    append(list_in(series, "x"), number_json(isfinite(y) ? x : NAN));
    append(list_in(series, "y"), number_json(isfinite(x) ? y : NAN));
}

void figure_label(json_t *figure, double x, double y, const char *text) {
    append(list_in(figure, "labels"), json_pack("{sf sf so}", "x", x, "y", y, "text", text_json(text)));
}

void figure_bar(json_t *figure, const char *label, const double *numbers, int count) {
    append(list_in(figure, "bars"),
           json_pack("{so so}", "label", text_json(label), "numbers", numbers_json(numbers, count)));
}

double figure_most(const json_t *figure) {
    double most = fmax(get_number(figure, "most"), 1e-300);
    for (int i = 0; i < get_size(figure, "bars"); i++)
        for (int j = 0; j < get_size(figure, "names"); j++)
            most = fmax(most, fabs(get_number_at(get_item(figure, "bars", i), "numbers", j)));
    return most;
}

double round_step(double size) {
    const double unit = pow(10, floor(log10(size))), leading = size / unit;
    return unit * (leading <= 1 + 1e-9 ? 1 : leading <= 2 + 1e-9 ? 2 : leading <= 5 + 1e-9 ? 5 : 10);
}

axis figure_axis(const json_t *figure, const char *coordinate, int ticks) {
    axis along = {INFINITY, -INFINITY, 1};
    for (int i = 0; i < get_size(figure, "series"); i++) {
        const json_t *numbers = json_object_get(get_item(figure, "series", i), coordinate);
        for (size_t at = 0;
             at < json_array_size(numbers) && !get_flag(get_item(figure, "series", i), "clipped"); at++) {
            along.low = fmin(along.low, number_of(json_array_get(numbers, at)));
            along.high = fmax(along.high, number_of(json_array_get(numbers, at)));
        }
    }
    if (along.low > along.high)
        along.low = along.high = 0;
    const double size = fmax(fabs(along.low), fabs(along.high)), span = along.high - along.low;
    const double margin =
        span > 1e-9 * size && span > 1e-100 ? span / 40 : fmax(size / 20, size > 1e-100 ? 0 : 1);
    along.low -= margin;
    along.high += margin;
    along.step = round_step((along.high - along.low) / LW_MAX(ticks, 2));
    return along;
}

void keep_shape(axis *x, axis *y, double width, double height) {
    const double scale = fmax((x->high - x->low) / width, (y->high - y->low) / height);
    *x = (axis){(x->low + x->high - scale * width) / 2, (x->low + x->high + scale * width) / 2, x->step};
    *y = (axis){(y->low + y->high - scale * height) / 2, (y->low + y->high + scale * height) / 2, y->step};
}

short_text tick_text(axis along, double at) {
    short_text shown;
    const int decimals = (int)fmax(-floor(log10(along.step) + 1e-9), 0);
    if (decimals > 8 || fabs(at) >= 1e9)
        snprintf(shown.text, sizeof shown.text, "%.4g", at);
    else
        snprintf(shown.text, sizeof shown.text, "%.*f", decimals, at + 0.0);
    return shown;
}
