/* YAML into a tree whose nodes know their lines. Every scalar stays text, so "01" survives. */
#ifndef IO_YAML_TREE_H
#define IO_YAML_TREE_H

#include "base/fault.h"
#include "base/tree.h"

enum { YAML_MAX_FILE_SIZE = 32 << 20, YAML_MAX_DEPTH = 32 };

/* Resets `tree`. An empty document is an empty group. Errors start with "NAME:LINE: ". */
struct node *yaml_tree_parse(struct tree *tree, const char *name, const char *text, size_t length,
                             struct fault *fault);
struct node *yaml_tree_read(struct tree *tree, const char *path, struct fault *fault);

#endif
