/* The ways in which 1x codes digits and characters. */
#ifndef CDMA1X_DIGITS_H
#define CDMA1X_DIGITS_H

#include "base/codec.h"

enum { MIN_DIGITS = 10, MIN_TEXT_SIZE = MIN_DIGITS + 1 };

/* Two or three digits of an IMSI as one number: MCC, IMSI_11_12 and the groups of IMSI_S. */
uint16_t cdma_digits_encode(const char *digits, size_t count);

/* Writes `count` digits, unterminated. False when the number stands for none. */
bool cdma_digits_decode(uint32_t coded, size_t count, char *digits);

/* The ten digits of a MIN (IMSI_S) as 34 bits: IMSI_S2, then IMSI_S1. */
uint64_t cdma_min_encode(const char *digits);
bool cdma_min_decode(uint64_t coded, char digits[MIN_TEXT_SIZE]);

enum cdma_digit_mode { DIGITS_DTMF, DIGITS_ASCII };

extern const struct name cdma_number_type_names[];
extern const struct name cdma_number_plan_names[];

/* A dialled number or an address. With DIGITS_ASCII it may hold any octet. */
struct cdma_digits {
    uint8_t count;
    char text[256];
};

struct cdma_digits cdma_digits_of(const char *text);

/* DIGITS_DTMF if that can carry `text`. */
enum cdma_digit_mode cdma_digit_mode_for(const char *text);

/* NUM_FIELDS(8) and that many digits, as the value "digits". */
void cdma_walk_digits(struct codec *c, struct cdma_digits *digits, enum cdma_digit_mode mode);

/* 8-bit characters to the end of the record, as the text `name`. */
void cdma_walk_characters(struct codec *c, const char *name, struct span *characters);

#endif
