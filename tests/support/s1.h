/* Helpers for tests of S1AP and NAS. */
#ifndef SUPPORT_S1_H
#define SUPPORT_S1_H

#include "s1ap/message.h"
#include "support/testing.h"

/* Both must succeed. The results last until the program ends. */
struct s102_bytes s1ap_octets_of(struct s1ap_message *message);
struct s1ap_message *s1ap_message_of(struct s102_bytes data);

/* What a shell command prints. Skips the test when `tool` is not installed. */
const char *output_of_tool(const char *tool, const char *arguments);

/* tshark's full reading of S1AP messages, which must have no malformed mark or expert remark. */
const char *tshark_reading_of_s1ap(const struct s102_bytes *messages, size_t count);

#endif
