#include "iws/channel.h"

/* Walsh codes 0 to 7 and 32 belong to the pilot, paging and sync channels. */
enum { FIRST_TRAFFIC_CODE = 8, TRAFFIC_CODES = 24 };

static bool offers(const struct cdma_call_request *request, uint32_t option)
{
    for (size_t i = 0; i < request->alt_so_count; i++)
        if (request->alt_so[i] == option)
            return true;
    return option == (request->has_service_option ? request->service_option : SO_8K_VOICE);
}

static bool needs_rate_set_2(uint16_t option)
{
    return option == SO_13K_VOICE || option == SO_13K_PROPRIETARY;
}

/* A mobile that lists no capabilities is taken to have the oldest configurations. */
static bool choose_radio_configuration(struct channel_plan *plan,
                                       const struct cdma_call_request *request)
{
    static const struct {
        uint8_t forward, reverse;
    } best_first[2][2] = { { { 3, 3 }, { 1, 1 } }, { { 5, 4 }, { 2, 2 } } };
    const struct cdma_channel_capability *fch = &request->fch;

    for (size_t i = request->has_fch ? 0 : 1; i < 2; i++) {
        plan->for_rc = best_first[needs_rate_set_2(plan->service_option)][i].forward;
        plan->rev_rc = best_first[needs_rate_set_2(plan->service_option)][i].reverse;
        if (!request->has_fch || (cdma_rc_supported(fch->for_rc_map, fch->for_len, plan->for_rc) &&
                                  cdma_rc_supported(fch->rev_rc_map, fch->rev_len, plan->rev_rc)))
            return true;
    }
    /* Otherwise what it prefers, if it names anything. */
    plan->for_rc = request->for_rc_pref;
    plan->rev_rc = request->rev_rc_pref;
    return plan->for_rc != 0 && plan->rev_rc != 0;
}

bool channel_choose_service(struct channel_plan *plan, const struct number_list *served,
                            const struct cdma_call_request *request)
{
    plan->has_meid = (request->scm & SCM_HAS_MEID) != 0;
    for (size_t i = 0; i < served->count; i++) {
        plan->service_option = (uint16_t)served->values[i];
        if (offers(request, served->values[i]) && choose_radio_configuration(plan, request))
            return true;
    }
    return false;
}

static bool is_1x(const struct a21_pilot *pilot)
{
    return pilot->system_type == A21_SYSTEM_1X &&
           pilot->cell_id_info <= PILOT_1X_ESTIMATED_WITH_CELL;
}

static bool is_usable(struct roster *roster, const struct a21_pilot *pilot)
{
    return is_1x(pilot) && (!a21_pilot_has_cell(pilot) || roster_cell(roster, &pilot->cell));
}

bool channel_pilots_are_foreign(struct roster *roster, const struct a21_pilot_list *reported)
{
    bool any = false;

    for (size_t i = 0; i < reported->count; i++) {
        if (is_usable(roster, &reported->pilots[i]))
            return false;
        any |= is_1x(&reported->pilots[i]);
    }
    return any;
}

/* An active set is on one carrier, and has each offset once. */
static bool can_join(const struct channel_plan *plan, const struct a21_pilot *pilot)
{
    for (size_t i = 0; i < plan->pilot_count; i++)
        if (plan->pilots[i] == a21_pilot_offset(pilot))
            return false;
    return plan->pilot_count == 0 ||
           (pilot->band_class == plan->band_class && pilot->channel_number == plan->channel);
}

void channel_choose_pilots(struct channel_plan *plan, struct roster *roster,
                           const struct cell *cell, const struct a21_pilot_list *reported)
{
    for (plan->pilot_count = 0; plan->pilot_count < MAX_ACTIVE_SET;) {
        const struct a21_pilot *best = NULL;

        for (size_t i = 0; i < reported->count; i++) {
            const struct a21_pilot *pilot = &reported->pilots[i];

            if (is_usable(roster, pilot) && can_join(plan, pilot) &&
                (!best || pilot->pilot_strength < best->pilot_strength))
                best = pilot;
        }
        if (!best)
            break;
        plan->band_class = best->band_class;
        plan->channel = best->channel_number;
        plan->pilots[plan->pilot_count++] = a21_pilot_offset(best);
    }
    if (plan->pilot_count > 0)
        return;
    plan->band_class = (uint8_t)cell->radio->band_class;
    plan->channel = (uint16_t)cell->radio->channel;
    for (; plan->pilot_count < MIN_OF(cell->radio->pilots.count, MAX_ACTIVE_SET);
         plan->pilot_count++)
        plan->pilots[plan->pilot_count] = (uint16_t)cell->radio->pilots.values[plan->pilot_count];
}

/* The search and power values are ordinary ones of a live network; no radio stands behind them. */
static void write_handoff_direction(struct cdma_assignment *m, const struct channel_plan *plan)
{
    enum { ALL_RATES = 0xf0, PRIMARY_TRAFFIC = 1 };
    const uint16_t mux_option = needs_rate_set_2(plan->service_option) ? 2 : 1;

    m->has_p_rev = m->serv_neg_type = true;
    m->has_search = true;
    m->search = (struct cdma_search){ .srch_win_a = 8,
                                      .srch_win_n = 9,
                                      .srch_win_r = 9,
                                      .t_add = 28,
                                      .t_drop = 32,
                                      .t_comp = 5,
                                      .t_tdrop = 3 };
    m->extra_parms = m->reset_l2 = m->reset_fpc = m->default_rlag = true;
    m->num_preamble = 7;
    m->has_service_configuration = true;
    m->service_configuration = (struct cdma_record){
        .record_type = RECORD_SERVICE_CONFIGURATION,
        .service = { .for_mux_option = mux_option,
                     .rev_mux_option = mux_option,
                     .for_num_bits = ALL_RATES,
                     .rev_num_bits = ALL_RATES,
                     .connection_count = 1,
                     .connections = { { .service_option = plan->service_option,
                                        .con_ref = 1,
                                        .for_traffic = PRIMARY_TRAFFIC,
                                        .rev_traffic = PRIMARY_TRAFFIC,
                                        .sr_id = 1 } },
                     .fch_cc_incl = true,
                     .for_fch_rc = plan->for_rc,
                     .rev_fch_rc = plan->rev_rc },
    };
    m->ch_ind = UHDM_FCH_ONLY;
}

static void write_channel_assignment(struct cdma_assignment *m, const struct channel_plan *plan)
{
    enum { GRANTED_WITHOUT_NEGOTIATION = 2, CONFIGURATION_FOLLOWS = 4 };

    m->assign_mode = ECAM_TRAFFIC_CHANNEL;
    m->has_band_class = true;
    m->granted_mode = GRANTED_WITHOUT_NEGOTIATION;
    m->default_config = CONFIGURATION_FOLLOWS;
    m->for_rc = plan->for_rc;
    m->rev_rc = plan->rev_rc;
    m->fpc_fch_init_setpt = 56;
    m->fpc_fch_fer = 2;
    m->fpc_fch_min_setpt = 16;
    m->fpc_fch_max_setpt = 80;
}

void channel_write_assignment(struct cdma_message *message, const struct channel_plan *plan,
                              enum assignment_policy policy, struct random *random)
{
    static const enum cdma_kind kinds[] = { [ASSIGN_AUTO] = CDMA_UHDM,
                                            [ASSIGN_UHDM] = CDMA_UHDM,
                                            [ASSIGN_MEID_UHDM] = CDMA_MEID_UHDM,
                                            [ASSIGN_ECAM] = CDMA_ECAM,
                                            [ASSIGN_MEID_ECAM] = CDMA_MEID_ECAM };
    const enum cdma_kind kind =
        policy == ASSIGN_AUTO && plan->has_meid ? CDMA_MEID_UHDM : kinds[policy];
    struct cdma_assignment *m = &message->assignment;

    cdma_init(message, kind, DOWNLINK);
    m->band_class = plan->band_class;
    m->cdma_freq = plan->channel;
    m->frame_offset = (uint8_t)random_below(random, 16);
    m->fpc_subchan_gain = 12;
    m->pilot_count = plan->pilot_count;
    for (size_t i = 0; i < plan->pilot_count; i++) {
        m->pilots[i].pilot_pn = plan->pilots[i];
        m->pilots[i].code_chan_fch =
            (uint16_t)(FIRST_TRAFFIC_CODE + random_below(random, TRAFFIC_CODES));
    }
    /* Pseudo-ESNs collide, so the MEID forms assign the long code mask. */
    if (kind == CDMA_MEID_UHDM || kind == CDMA_MEID_ECAM) {
        m->has_plcm_type = true;
        m->plcm_type = PLCM_ASSIGNED;
        m->plcm_39 = random_next(random) >> (64 - 39);
    }
    if (kind == CDMA_UHDM || kind == CDMA_MEID_UHDM)
        write_handoff_direction(m, plan);
    else
        write_channel_assignment(m, plan);
}
