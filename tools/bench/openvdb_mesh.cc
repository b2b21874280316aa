// Usage: openvdb_mesh VOXEL FRAME.uni...
// Meshes Mantaflow's particles as studios do with OpenVDB: spheres, one smoothing pass, contouring.
// It prints the triangles and the CPU seconds of all the frames, without any reading or writing.
#include <openvdb/tools/LevelSetFilter.h>
#include <openvdb/tools/ParticlesToLevelSet.h>
#include <openvdb/tools/VolumeToMesh.h>
#include <zlib.h>

#include <cstdio>
#include <ctime>

namespace
{

const int HEADER_BYTES = 292, DELETED = 1 << 10;
const double RADIUS = 0.75; // cells

struct Particles {
    using PosType = openvdb::Vec3R;
    std::vector<PosType> places;

    size_t size() const
    {
        return places.size();
    }

    void getPos(size_t i, PosType &place) const
    {
        place = places[i];
    }
};

bool read_particles(const char *path, Particles &particles)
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
            particles.places.emplace_back(row.x, row.y, row.z);
        }
    }
    return gzclose(file) == Z_OK;
}

} // namespace

int main(int argc, char **argv)
{
    openvdb::initialize();
    size_t triangles = 0;
    clock_t field = 0, contour = 0;
    for (int k = 2; k < argc; k++) {
        Particles particles;
        if (!read_particles(argv[k], particles)) {
            fprintf(stderr, "cannot read %s\n", argv[k]);
            return 1;
        }
        clock_t began = clock();
        auto grid = openvdb::createLevelSet<openvdb::FloatGrid>(atof(argv[1]));
        openvdb::tools::particlesToSdf(particles, *grid, RADIUS);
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
