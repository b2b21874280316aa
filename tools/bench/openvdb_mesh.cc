// Usage: openvdb_mesh VOXEL FRAME...
// Meshes Mantaflow's particles, from .uni files or Blender's .vdb, by OpenVDB's quickest route:
// spheres from a grid of points, one smoothing pass, and contouring. It prints the triangles and
// the CPU seconds of all the frames, without any reading or writing.
#include <openvdb/points/PointConversion.h>
#include <openvdb/points/PointRasterizeSDF.h>
#include <openvdb/tools/LevelSetFilter.h>
#include <openvdb/tools/VolumeToMesh.h>
#include <zlib.h>

#include <cstdio>
#include <cstring>
#include <ctime>

namespace
{

namespace points = openvdb::points;

const int HEADER_BYTES = 292, DELETED = 1 << 10;
const double RADIUS = 0.75; // cells
const double HALF_BAND = 2; // voxels

using Particles = std::vector<openvdb::Vec3f>;

bool read_uni(const char *path, Particles &particles)
{
    gzFile file = gzopen(path, "rb");
    if (!file) {
        return false;
    }
    struct {
        float x, y, z;
        int flags;
    } row;
    gzseek(file, HEADER_BYTES, SEEK_SET);
    while (gzread(file, &row, sizeof row) == sizeof row) {
        if (!(row.flags & DELETED)) {
            particles.emplace_back(row.x, row.y, row.z);
        }
    }
    return gzclose(file) == Z_OK;
}

// Blender's points lie in voxels that are its cells.
bool read_vdb(const char *path, Particles &particles)
{
    openvdb::io::File file(path);
    file.open();
    auto grid = openvdb::gridPtrCast<points::PointDataGrid>(file.readGrid("particles"));
    for (auto leaf = grid->tree().cbeginLeaf(); leaf; ++leaf) {
        points::AttributeHandle<openvdb::Vec3f> within(leaf->constAttributeArray("P"));
        for (auto index = leaf->beginIndexOn(); index; ++index) {
            particles.push_back(within.get(*index) + index.getCoord().asVec3s());
        }
    }
    return true;
}

} // namespace

int main(int argc, char **argv)
{
    openvdb::initialize();
    points::TypedAttributeArray<int, points::TruncateCodec>::registerType(); // Blender's flags
    size_t triangles = 0;
    clock_t field = 0, contour = 0;
    for (int k = 2; k < argc; k++) {
        Particles particles;
        if (!(strstr(argv[k], ".vdb") ? read_vdb : read_uni)(argv[k], particles)) {
            fprintf(stderr, "cannot read %s\n", argv[k]);
            return 1;
        }
        clock_t began = clock();
        auto lattice = openvdb::math::Transform::createLinearTransform(atof(argv[1]));
        auto binned = points::createPointDataGrid<points::NullCodec, points::PointDataGrid>(
            particles, *lattice);
        auto grid = points::rasterizeSpheres(*binned, RADIUS, HALF_BAND, lattice);
        openvdb::tools::LevelSetFilter<openvdb::FloatGrid>(*grid).mean();
        clock_t filtered = clock();
        std::vector<openvdb::Vec3s> vertices;
        std::vector<openvdb::Vec4I> quads;
        openvdb::tools::volumeToMesh(*grid, vertices, quads);
        field += filtered - began;
        contour += clock() - filtered;
        triangles += 2 * quads.size();
    }
    printf("{\"triangles\": %zu, \"field_seconds\": %.4f, \"contour_seconds\": %.4f}\n", triangles,
           double(field) / CLOCKS_PER_SEC, double(contour) / CLOCKS_PER_SEC);
}
