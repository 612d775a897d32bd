/* One line about a decoded message, for lists and ladders. */
#ifndef LAB_SUMMARY_H
#define LAB_SUMMARY_H

#include "base/tree.h"

enum { SUMMARY_SIZE = 1024 };

/* Brief leaves out identities and correlation, which a ladder shows in other ways. */
enum summary_detail { SUMMARY_BRIEF, SUMMARY_FULL };

/* The line holds a peer's text as it came: escape it for where it goes. */
void summary_write(const struct node *fields, enum summary_detail detail, struct text *line);

#endif
