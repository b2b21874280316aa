#include "cache/formats/vdb/vdb_tree.h"

enum {
    PACKED_BY_ZIP = 1,
    PACKED_TO_ACTIVE = 2,
    PACKED_BY_BLOSC = 4,
    VALUE_BYTES = 4,
    TILE_BYTES = 17,
    /* As powers of two: the children along each side of the two kinds of inner node. */
    UPPER_BITS = 5,
    LOWER_BITS = 4
};

/* How a node stores its inactive values. */
enum {
    INACTIVE_ONE = 2,
    INACTIVE_MASKED = 3,
    INACTIVE_MASKED_ONE = 4,
    INACTIVE_MASKED_TWO = 5,
    INACTIVE_ALL = 6
};

static void skip_values(VdbStream *stream, uint64_t packing, Span active)
{
    uint64_t inactive = vdb_unsigned(stream, 1), count = 8 * active.size;
    uint64_t own = inactive == INACTIVE_MASKED_TWO
                       ? 2
                       : inactive == INACTIVE_ONE || inactive == INACTIVE_MASKED_ONE;
    vdb_take(stream, own * VALUE_BYTES);
    vdb_take(stream,
             inactive >= INACTIVE_MASKED && inactive <= INACTIVE_MASKED_TWO ? active.size : 0);
    if (packing & (PACKED_BY_ZIP | PACKED_BY_BLOSC)) {
        int64_t size = vdb_signed(stream, 8); /* negative if packing did not pay */
        vdb_take(stream, size < 0 ? -(uint64_t)size : (uint64_t)size);
        return;
    }
    if (packing & PACKED_TO_ACTIVE && inactive != INACTIVE_ALL) {
        count = 0;
        for (size_t i = 0; i < active.size; i++) {
            count += (uint64_t)__builtin_popcount(active.data[i]);
        }
    }
    vdb_take(stream, count * VALUE_BYTES);
}

/* Gives the mask of its children, which follow it. */
static Span read_node(VdbStream *stream, uint64_t packing, int bits)
{
    uint64_t mask_bytes = UINT64_C(1) << (3 * bits - 3);
    Span children = vdb_take(stream, mask_bytes);
    skip_values(stream, packing, vdb_take(stream, mask_bytes));
    return children;
}

/* The first slot from `slot` on that has a child, or the count of slots. */
static size_t next_child(Span children, size_t slot)
{
    while (slot < 8 * children.size && !(children.data[slot / 8] >> slot % 8 & 1)) {
        slot += children.data[slot / 8] ? 1 : 8;
    }
    return slot;
}

/* Slots run fastest along z. */
static VdbLeaf child_corner(VdbLeaf corner, size_t slot, int bits, int64_t child_side)
{
    for (int axis = 2; axis >= 0; axis--, slot >>= bits) {
        corner.at[axis] += child_side * (int64_t)(slot & ((1U << bits) - 1));
    }
    return corner;
}

static void read_lower(VdbStream *stream, uint64_t packing, VdbLeaf corner, Bytes *leaves)
{
    Span children = read_node(stream, packing, LOWER_BITS);
    for (size_t slot = next_child(children, 0); slot < 8 * children.size && !stream->is_cut;
         slot = next_child(children, slot + 1)) {
        VdbLeaf leaf = child_corner(corner, slot, LOWER_BITS, VDB_LEAF_SIDE);
        vdb_take(stream, VDB_LEAF_VOXELS / 8);
        bytes_append(leaves, &leaf, sizeof leaf);
    }
}

Status vdb_read_tree(VdbStream *stream, uint64_t packing, Bytes *leaves)
{
    vdb_take(stream, 4 + VALUE_BYTES); /* the count of buffers, and the background */
    uint64_t tiles = vdb_unsigned(stream, 4), uppers = vdb_unsigned(stream, 4);
    vdb_take(stream, tiles * TILE_BYTES);
    for (; uppers > 0 && !stream->is_cut; uppers--) {
        VdbLeaf corner;
        for (int axis = 0; axis < 3; axis++) {
            corner.at[axis] = vdb_signed(stream, 4);
        }
        Span children = read_node(stream, packing, UPPER_BITS);
        for (size_t slot = next_child(children, 0); slot < 8 * children.size && !stream->is_cut;
             slot = next_child(children, slot + 1)) {
            read_lower(stream, packing,
                       child_corner(corner, slot, UPPER_BITS, VDB_LEAF_SIDE << LOWER_BITS), leaves);
        }
    }
    return vdb_check(stream, "tree");
}
