#include "estimate/resolve.h"

#include <math.h>

#include "base/memory.h"
#include "base/text.h"
#include "estimate/estimate.h"
#include "estimate/gravity.h"
#include "shot/origin.h"
#include "shot/settings.h"
#include "shot/shot_stages.h"
#include "whitewater/settings.h"

static const char STATED[] = "the cache says so";
static const char USUAL[] = "the default; the cache does not say";

typedef struct {
    Shot *shot;
    CacheHints hints;
    EarlyFrames early;
    Bytes reason; /* for the setting in hand */
} Resolver;

/* The frame that estimates start from, or NULL if the cache has no liquid. */
static Status first_liquid(Resolver *resolver, const Particles **particles)
{
    EarlyFrames *early = &resolver->early;
    TRY(early_frames_search(early));
    *particles = early->has_liquid ? early_frames_read(early, early->first, false) : NULL;
    return STATUS_OK;
}

static Status because(Resolver *resolver, const char *reason)
{
    bytes_printf(&resolver->reason, "%s", reason);
    return STATUS_OK;
}

static Status resolve_frames(Resolver *resolver)
{
    size_t count = 0;
    const int *frames = sequence_frames(resolver->early.cache, &count);
    if (count == 0) {
        return status_fail("there are no frames");
    }
    resolver->shot->input.frames = (FrameRange){true, frames[0], frames[count - 1]};
    return because(resolver, "all that are there");
}

static Status resolve_cell_size(Resolver *resolver)
{
    double *cell_size = &resolver->shot->space.cell_size;
    if (resolver->hints.cell_size > 0) {
        *cell_size = resolver->hints.cell_size;
        return because(resolver, STATED);
    }
    const Particles *particles = NULL;
    TRY(first_liquid(resolver, &particles));
    *cell_size = particles ? text_round_to_digits(2 * estimate_spacing(particles), 3) : 0;
    if (*cell_size == 0) {
        return status_fail("no frame has enough particles to estimate the cell size from; set "
                           "input.cell_size");
    }
    bytes_printf(&resolver->reason, "twice the particles' spacing in frame %d",
                 resolver->early.first);
    return STATUS_OK;
}

static Status resolve_fps(Resolver *resolver)
{
    if (resolver->hints.fps > 0) {
        resolver->shot->input.fps = resolver->hints.fps;
    }
    return because(resolver, resolver->hints.fps > 0 ? STATED : USUAL);
}

static Status resolve_up(Resolver *resolver)
{
    if (resolver->hints.up != 0) {
        resolver->shot->input.up = resolver->hints.up;
    }
    return because(resolver, resolver->hints.up != 0 ? STATED : USUAL);
}

/* The band gives a void no new surface in any case, but the volume fit takes it for air. */
static Status resolve_hollow(Resolver *resolver)
{
    Shot *shot = resolver->shot;
    shot->input.hollow = resolver->hints.hollow;
    const Particles *particles = NULL;
    if (!shot->input.hollow && shot->surface.fit == FIT_VOLUME) {
        TRY(first_liquid(resolver, &particles));
    }
    if (!particles) {
        return because(resolver, resolver->hints.hollow ? STATED : USUAL);
    }
    TRY(estimate_hollow(shot, particles, resolver->early.first, &shot->input.hollow));
    bytes_printf(&resolver->reason, "the liquid has %s core in frame %d",
                 shot->input.hollow ? "an empty" : "no empty", resolver->early.first);
    return STATUS_OK;
}

static Status resolve_domain(Resolver *resolver)
{
    if (resolver->hints.domain.given) {
        resolver->shot->domain = resolver->hints.domain;
    }
    return because(resolver, resolver->hints.domain.given ? STATED : USUAL);
}

static Status resolve_origin(Resolver *resolver)
{
    if (origin_from_domain(resolver->shot)) {
        return because(resolver, "the domain's corner");
    }
    const Particles *particles = NULL;
    TRY(first_liquid(resolver, &particles));
    if (!particles) {
        return because(resolver, "there are no particles");
    }
    origin_from_particles(resolver->shot, particles);
    bytes_printf(&resolver->reason, "near the liquid in frame %d", resolver->early.first);
    return STATUS_OK;
}

static Status resolve_identity(Resolver *resolver)
{
    Shot *shot = resolver->shot;
    TRY(early_frames_search(&resolver->early));
    return estimate_identity(&resolver->early, shot->space.cell_size, &shot->input.identity,
                             &resolver->reason);
}

static Status resolve_velocity_scale(Resolver *resolver)
{
    Shot *shot = resolver->shot;
    const CacheHints *hints = &resolver->hints;
    if (hints->velocity_scale > 0) {
        /* Played at another rate, a frame's step stays the same. */
        double pace = hints->fps > 0 ? shot->input.fps / hints->fps : 1;
        shot->input.velocity_scale = hints->velocity_scale * pace;
        return because(resolver, STATED);
    }
    if (shot->input.identity == IDENTITY_ROW) {
        return because(resolver, "not used when rows link the particles");
    }
    TRY(early_frames_search(&resolver->early));
    int frame = 0;
    double factor =
        estimate_step_factor(&resolver->early, shot->space.cell_size, shot->input.identity, &frame);
    if (factor == 0) {
        return because(resolver, "the default; no stored velocities match the particles' steps");
    }
    /* Most solvers write world units a second, and the estimate is not finer than this. */
    double scale = factor * shot->input.fps;
    shot->input.velocity_scale = fabs(scale - 1) < 0.03 ? 1 : text_round_to_digits(scale, 3);
    bytes_printf(&resolver->reason, "it best carries frame %d onto frame %d", frame, frame + 1);
    return STATUS_OK;
}

static WhitewaterSettings *whitewater_of(Resolver *resolver)
{
    return (WhitewaterSettings *)&resolver->shot->stages[stage_named("whitewater")];
}

static Status resolve_gravity(Resolver *resolver)
{
    return estimate_gravity(resolver->shot, resolver->early.cache,
                            &whitewater_of(resolver)->gravity, &resolver->reason);
}

static Status resolve_life(Resolver *resolver)
{
    /* In the time that a cell takes to fall half its size, and in seconds. */
    const double usual_life = 27, longest_life = 3;
    WhitewaterSettings *settings = whitewater_of(resolver);
    double life = usual_life * sqrt(resolver->shot->space.cell_size / settings->gravity);
    settings->life = text_round_to_digits(fmin(life, longest_life), 2);
    return because(resolver, "to suit the gravity and the cell size");
}

/* Passes the value through its text, so that a dump of it is sure to load, and to the same bits. */
static Status settle(Resolver *resolver, const Setting *row, Bytes *assumed)
{
    Bytes text = {0};
    setting_dump(row, resolver->shot, &text);
    YamlNode node;
    Status status = yaml_tree_parse(&node, text.data, "the cache");
    if (status == STATUS_OK) {
        SettingInput input = {.setting = row, .node = &node, .name = row->key, .folder = "/"};
        status = row->type->parse(&input, (char *)resolver->shot + row->offset);
    }
    if (status == STATUS_OK) {
        shot_close(resolver->shot, row);
        bytes_printf(assumed, "%s: %s (%s)\n", row->key, text.data, resolver->reason.data);
    } else {
        status = status_fail("it suggests %s: %s, which is out of range; set that in the shot file",
                             row->key, text.data);
    }
    yaml_tree_free(&node);
    bytes_free(&text);
    return status;
}

/* Each may use those before it. */
static const struct {
    const char *key;
    Status (*resolve)(Resolver *resolver);
} steps[] = {
    {"input.frames", resolve_frames},
    {"input.cell_size", resolve_cell_size},
    {"input.fps", resolve_fps},
    {"input.up", resolve_up},
    {"domain", resolve_domain},
    {"input.origin", resolve_origin},
    {"input.hollow", resolve_hollow},
    {"input.identity", resolve_identity},
    {"input.velocity_scale", resolve_velocity_scale},
    {"whitewater.gravity", resolve_gravity},
    {"whitewater.life", resolve_life},
};

Status shot_resolve(Shot *shot, const Sequence *cache, Bytes *assumed)
{
    Identity identity = shot->input.identity;
    ReadOptions options = {.want_id = identity == IDENTITY_AUTO || identity == IDENTITY_ID,
                           .id_name = shot->input.id_name,
                           .velocity_name = shot->input.velocity_name};
    Resolver resolver = {.shot = shot, .early = {.cache = cache, .options = options}};
    bool needs_hints = shot_open_count(shot) > shot_is_open(shot, shot_setting("input.frames"));
    TRY(needs_hints ? sequence_hints(cache, &resolver.hints) : (Status)STATUS_OK);
    Status status = STATUS_OK;
    for (size_t i = 0; i < COUNT_OF(steps) && status == STATUS_OK; i++) {
        const Setting *row = shot_setting(steps[i].key);
        if (shot_needs_resolving(shot, row)) {
            status = steps[i].resolve(&resolver);
            status = status == STATUS_OK ? settle(&resolver, row, assumed) : status;
            bytes_free(&resolver.reason);
        }
    }
    if (status != STATUS_OK && resolver.early.has_readable) {
        status_add_context("%s", shot->input.particles);
    }
    early_frames_free(&resolver.early);
    return status;
}
