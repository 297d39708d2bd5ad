/* Builds figures, and works out the axes and scales that the terminal and SVG share. */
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

void figure_heat_scale(json_t *figure, const char *label, double low, double high) {
    put_text(figure, "heat_label", label);
    put_number(figure, "heat_low", low);
    put_number(figure, "heat_high", high);
}

short_text figure_heat_text(const json_t *figure, double heat) {
    const double number = (1 - heat) * get_number(figure, "heat_low") + heat * get_number(figure, "heat_high");
    bool exceeded = false;
    for (int cell = 0; heat == 1 && cell < get_size(figure, "heat"); cell++)
        exceeded = exceeded || get_number_at(figure, "heat", cell) > 1 + 1e-9;
    short_text shown = {"-"};
    if (isfinite(number))
        snprintf(shown.text, sizeof shown.text, "%.4g%s", number + 0.0, exceeded ? "+" : "");
    return shown;
}

double figure_most(const json_t *figure) {
    double most = fmax(get_number(figure, "most"), 1e-300);
    for (int i = 0; i < get_size(figure, "bars"); i++)
        for (int j = 0; j < get_size(figure, "names"); j++)
            most = fmax(most, fabs(get_number_at(get_item(figure, "bars", i), "numbers", j)));
    return most;
}

int figure_legend_at(const json_t *figure, int x, int y) {
    for (int i = 0; y < get_size(figure, "regions") && i < get_size(figure, "legends"); i++)
        if (get_text_at(figure, "legends", i)[0] == get_text_at(figure, "regions", y)[x])
            return i;
    return -1;
}

double round_step(double size) {
    static const double ROUND[] = {1, 2, 5};
    const double unit = pow(10, floor(log10(size)));
    for (int i = 0; i < LW_COUNT(ROUND); i++)
        if (size / unit <= ROUND[i] + 1e-9)
            return unit * ROUND[i];
    return unit * 10;
}

/* Returns the room to leave at each end of a range. A range that is a point, or nearly, is widened by a share
 * of its size, and one at 0 by 1. */
static double margin_of(double low, double high) {
    const double size = fmax(fabs(low), fabs(high)), span = high - low;
    if (span > 1e-9 * size && span > 1e-100)
        return span / 40;
    return size > 1e-100 ? size / 20 : 1;
}

axis figure_axis(const json_t *figure, const char *coordinate, int ticks) {
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < get_size(figure, "series"); i++) {
        const json_t *series = get_item(figure, "series", i);
        if (get_flag(series, "clipped"))
            continue;
        const json_t *numbers = json_object_get(series, coordinate);
        for (size_t at = 0; at < json_array_size(numbers); at++) {
            low = fmin(low, number_of(json_array_get(numbers, at)));
            high = fmax(high, number_of(json_array_get(numbers, at)));
        }
    }
    if (low > high) /* The figure has no points. */
        low = high = 0;
    const double margin = margin_of(low, high);
    low -= margin;
    high += margin;
    return (axis){low, high, round_step((high - low) / LW_MAX(ticks, 2))};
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
