/* The values of the A21 information elements that have a structure of their own. */
#ifndef A21_ELEMENTS_H
#define A21_ELEMENTS_H

#include "base/codec.h"

enum { A21_MAX_PILOTS = 16, A21_SYSTEM_1X = 1 };

enum a21_cell_id_info {
    PILOT_1X,
    PILOT_1X_WITH_CELL,
    PILOT_1X_ESTIMATED_WITH_CELL,
    PILOT_HRPD_WITH_CELL,
    PILOT_HRPD_WITH_SECTOR,
    PILOT_ONLY_SECTOR,
    PILOT_ONLY_HRPD,
    PILOT_ONLY_CELL,
};

struct a21_pilot {
    uint8_t system_type, band_class;
    uint16_t channel_number;
    enum a21_cell_id_info cell_id_info;
    struct s102_cell cell;
    struct span hrpd_sector;
    bool reference_pilot, has_one_way_delay;
    uint16_t pilot_pn;       /* the reference pilot's PN offset, in units of 64 chips */
    uint16_t pilot_pn_phase; /* another pilot's phase, in chips */
    uint8_t pilot_strength;  /* Ec/Io in steps of -0.5 dB, so lower is stronger */
    uint16_t one_way_delay;  /* in units of 100 ns */
};

struct a21_pilot_list {
    uint8_t count;
    struct a21_pilot pilots[A21_MAX_PILOTS];
};

struct a21_gcsna_status {
    bool gec, has_status, has_call_priority;
    enum s102_handoff_status status;
    uint8_t call_priority;
};

struct a21_transmission_control {
    bool paging_message, simul_xmit_with_next, ack_required, logical_channel;
    uint8_t protocol_revision;
};

extern const struct name a21_handoff_status_names[];

bool a21_pilot_has_cell(const struct a21_pilot *pilot);

/* The PN offset of any pilot. */
uint16_t a21_pilot_offset(const struct a21_pilot *pilot);

void a21_walk_identity(struct codec *c, struct s102_identity *identity);
void a21_walk_cell(struct codec *c, struct s102_cell *cell);
void a21_walk_pilot_list(struct codec *c, struct a21_pilot_list *list);
void a21_walk_gcsna_status(struct codec *c, struct a21_gcsna_status *status);
void a21_walk_transmission_control(struct codec *c, struct a21_transmission_control *control);

/* Mobile Subscription Information. No role needs its parts, so a struct holds its octets; they
 * are checked all the same, and a tree has the parts. */
void a21_walk_subscription(struct codec *c, struct span *octets);

#endif
