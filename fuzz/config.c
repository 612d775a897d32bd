/* A configuration file, as each daemon reads it. What is accepted is within its limits. */
#include "io/hss_service.h"
#include "io/mme_service.h"
#include "io/yaml_tree.h"
#include "iws/iws.h"
#include "support/fuzz.h"

static bool start_iws(const void *config, struct fault *fault)
{
    struct iws_config small = *(const struct iws_config *)config;

    small.link.reply_cache_size = 1; /* it is allocated at once, and may be gigabytes */
    struct iws *iws = iws_new(&small, &(struct iws_callbacks){ 0 }, NULL, fault);
    const bool valid = iws != NULL;

    iws_free(iws);
    return valid;
}

static bool check_mme(const void *config, struct fault *fault)
{
    const struct mme_config *mme = &((const struct mme_service_config *)config)->mme;

    return mme_config_check(mme, fault) && iws_groups_apply(&mme->iws, NULL, fault);
}

/* No check here opens a file or an address that the input names. */
static const struct daemon {
    const struct settings *settings;
    size_t size;
    bool (*check)(const void *config, struct fault *fault);
} daemons[] = {
    { &iws_settings, sizeof(struct iws_config), start_iws },
    { &mme_service_settings, sizeof(struct mme_service_config), check_mme },
    { &hss_service_settings, sizeof(struct hss_service_config), NULL },
};

static void apply(const struct daemon *daemon, const struct node *root)
{
    void *config = calloc(1, daemon->size);
    struct fault fault = { 0 };

    REQUIRE(config);
    settings_init(daemon->settings, config);
    if (!settings_apply(daemon->settings, config, root, SETTINGS_PLAIN, &fault) ||
        !settings_apply(daemon->settings, config, root, SETTINGS_RECORDS, &fault))
        REQUIRE(fault.code != S102_OK && strtoul(fault.text, NULL, 10) > 0); /* its line */
    else if (!settings_check(daemon->settings, config, &fault))
        FAIL("accepted, yet %s", fault.text);
    else if (daemon->check && !daemon->check(config, &fault))
        require_explained(&fault);
    settings_free(daemon->settings, config);
    free(config);
}

void fuzz_one(struct s102_bytes input)
{
    static struct tree tree;
    struct fault fault = { 0 };
    const struct node *root =
        yaml_tree_parse(&tree, "input", (const char *)input.data, input.size, &fault);

    if (!root)
        require_explained(&fault);
    for (size_t i = 0; root && i < COUNT_OF(daemons); i++)
        apply(&daemons[i], root);
}
