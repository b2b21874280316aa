#include "stitch/match.h"

#include <string.h>

#include "base/invariant.h"
#include "base/memory.h"
#include "search/neighbours.h"

enum {
    MOST_OFFERS = 12
};

static const float REACH_IN_SPACINGS = 1.6F;
/* Each bid raises a price by at least this, in spacings squared. The result is within this much a
 * point of the best. */
static const float LEAST_RAISE = 0.04F;

/* The later points that one earlier point could take, best first. */
typedef struct {
    uint32_t count, point[MOST_OFFERS];
    float worth[MOST_OFFERS];
} Offers;

typedef struct {
    Offers *offers;
    float spacing;
} Market;

static void add_offer(Offers *offers, uint32_t point, float worth)
{
    if (offers->count == MOST_OFFERS && worth <= offers->worth[MOST_OFFERS - 1]) {
        return;
    }
    offers->count += offers->count < MOST_OFFERS;
    size_t at = offers->count - 1;
    for (; at > 0 && offers->worth[at - 1] < worth; at--) {
        offers->point[at] = offers->point[at - 1];
        offers->worth[at] = offers->worth[at - 1];
    }
    offers->point[at] = point;
    offers->worth[at] = worth;
}

static void list_offers(const void *settings, const TileWork *work)
{
    const Market *market = settings;
    float scale = 1 / (market->spacing * market->spacing);
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Vec3 position = columns_get(work->other, *j), normal = columns_get(work->other + NX, *j);
        float worth[TILE_POINTS];
        unsigned near = 0;
#pragma omp simd reduction(| : near)
        for (size_t k = 0; k < TILE_POINTS; k++) {
            Vec3 d = vec3_sub(columns_get(work->own, work->first + k), position);
            worth[k] = REACH_IN_SPACINGS * REACH_IN_SPACINGS - vec3_dot(d, d) * scale;
            near |= worth[k] > 0 ? 1U << k : 0;
        }
        for (near &= (1U << (work->end - work->first)) - 1; near != 0; near &= near - 1) {
            size_t k = (size_t)__builtin_ctz(near), i = work->first + k;
            if (vec3_dot(columns_get(work->own + NX, i), normal) > 0) {
                add_offer(&market->offers[i], *j, worth[k]);
            }
        }
    }
}

static void index_frame(Cloud *cloud, const SurfaceFrame *frame, float spacing)
{
    *cloud = (Cloud){.width = NZ + 1};
    cloud_resize(cloud, frame->count);
    columns_copy(cloud->column, frame->column, NZ + 1, frame->count);
    cloud_index(cloud, cloud_tile_extent(spacing), NULL, 0);
}

static Offers *find_offers(const SurfaceFrame *earlier, const SurfaceFrame *later, float spacing)
{
    Market market = {memory_zeroed(earlier->count, sizeof(Offers)), spacing};
    Cloud buyers, goods;
    Neighbours scratch = {0};
    index_frame(&buyers, earlier, spacing);
    index_frame(&goods, later, spacing);
    neighbours_sweep(&scratch, &buyers, &goods, REACH_IN_SPACINGS * spacing, list_offers, &market);
    neighbours_free(&scratch);
    cloud_free(&buyers);
    cloud_free(&goods);
    return market.offers;
}

/* Bids for the offer that is worth most over its price, and returns it. Going without is worth 0.
 */
static uint32_t bid(const Offers *offers, float *prices)
{
    float best = 0, second = 0;
    uint32_t choice = UNMATCHED;
    for (uint32_t k = 0; k < offers->count; k++) {
        float gain = offers->worth[k] - prices[offers->point[k]];
        second = float_max(second, float_min(gain, best));
        choice = gain > best ? offers->point[k] : choice;
        best = float_max(best, gain);
    }
    if (choice != UNMATCHED) {
        prices[choice] += best - second + LEAST_RAISE;
    }
    return choice;
}

/* The auction algorithm (Bertsekas 1988): whoever is outbid bids again. */
void match_points(Matching *matching, const SurfaceFrame *earlier, const SurfaceFrame *later,
                  float spacing)
{
    Offers *offers = find_offers(earlier, later, spacing);
    float *prices = memory_zeroed(later->count, sizeof *prices);
    uint32_t *owners = memory_alloc(later->count, sizeof *owners);
    memset(owners, 0xff, later->count * sizeof *owners);
    *matching = (Matching){.partner = memory_alloc(earlier->count, sizeof(uint32_t)),
                           .nearest = memory_alloc(earlier->count, sizeof(uint32_t))};
    for (uint32_t i = 0; i < earlier->count; i++) {
        matching->nearest[i] = offers[i].count > 0 ? offers[i].point[0] : UNMATCHED;
        for (uint32_t bidder = i; bidder != UNMATCHED;) {
            uint32_t won = matching->partner[bidder] = bid(&offers[bidder], prices);
            if (won == UNMATCHED) {
                break;
            }
            uint32_t outbid = owners[won];
            owners[won] = bidder;
            bidder = outbid;
            matching->pairs += outbid == UNMATCHED;
        }
    }
    for (uint32_t i = 0; i < earlier->count; i++) {
        INVARIANT(matching->partner[i] == UNMATCHED || owners[matching->partner[i]] == i);
    }
    free(offers);
    free(prices);
    free(owners);
}

void matching_free(Matching *matching)
{
    free(matching->partner);
    free(matching->nearest);
    *matching = (Matching){0};
}
