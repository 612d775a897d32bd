/* What ue.c and ue_nas.c need of each other. */
#ifndef SIM_UE_PARTS_H
#define SIM_UE_PARTS_H

#include "sim/ue.h"

enum { SIM_UE_CAPABILITY_SIZE = 5 };
struct s102_bytes sim_ue_capability(const struct sim_ue *ue, uint8_t out[SIM_UE_CAPABILITY_SIZE]);

/* On the present connection, protected as its state demands. */
void sim_ue_send(struct sim_ue *ue, struct nas_message *message);
void sim_ue_receive_nas(struct sim_ue *ue, struct s102_bytes octets);

/* Ends the procedure under way, and tells the owner. */
void sim_ue_conclude(struct sim_ue *ue, enum sim_ue_event_kind kind, enum emm_cause cause);

/* After a change of GUTI, or of whether it listens to LTE. */
void sim_ue_listen(struct sim_ue *ue);

#endif
