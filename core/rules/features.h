/* What a decision tree may test: the loaded model's variables, what the question remembers, and the node of the
 * controller that it imitates. A model without variables has the state itself as its first feature. */
#ifndef LW_FEATURES_H
#define LW_FEATURES_H

#include "core/base/words.h"
#include "core/model/model.h"

enum { LW_MAX_FEATURES = LW_MAX_VARIABLES + LW_MAX_OBJECTIVES + 2 };

typedef struct {
    const lw_model *model;
    bool by_name;  /* The first feature is the state, which is tested for equality. */
    int of_state;  /* The number of features of the state, which come first. A horizon adds the step. */
    int of_memory; /* The number of the question's memories, which follow: one for each objective, or none. */
    int count;     /* The number of all features. If there is one more, it is the node. */
} lw_features;

/* The features of a model, for a controller with that many nodes. */
lw_features lw_features_of(const lw_model *model, int nodes);
/* Writes the value of each feature in a node and a state. */
void lw_read_features(const lw_features *features, int node, int state, int *values);
/* Is a test of this feature one for equality? It is for a state's name and for a task's progress, whose numbers
 * have no order. All the others ask whether the value is at most a level. */
bool lw_feature_is_name(const lw_features *features, int feature);
/* Says a test in words, such as "x <= 3". */
void lw_say_test(lw_paragraph *words, const lw_features *features, int feature, int level);

#endif
