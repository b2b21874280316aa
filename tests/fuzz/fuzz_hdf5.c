/* An HDF5 file of one frame. The bytes are the library's to parse, so the input is a layout
 * instead: a line "PATH ROWS COLUMNS TYPE" for each dataset of a file that is made in memory. */
#include "cache/extract.h"
#include "cache/formats/hdf5/hdf5_file.h"

enum {
    MOST_DATASETS = 24,
    MOST_EXTENT = 600
};

static void add_dataset(hid_t file, hid_t links, Span line)
{
    Label path = span_label(span_take_word(&line));
    uint64_t sizes[2] = {0};
    span_to_unsigned(span_take_word(&line), &sizes[0]);
    span_to_unsigned(span_take_word(&line), &sizes[1]);
    Span kind = span_take_word(&line);
    hsize_t extent[] = {sizes[0] % MOST_EXTENT, sizes[1] % MOST_EXTENT, 2};
    hid_t space = H5Screate_simple(line.size > 0 ? 3 : sizes[1] > 0 ? 2 : 1, extent, NULL);
    hid_t type = span_is(kind, "f")   ? H5T_IEEE_F32LE
                 : span_is(kind, "d") ? H5T_IEEE_F64BE
                 : span_is(kind, "s") ? H5T_C_S1
                                      : H5T_STD_I16LE;
    H5Dclose(H5Dcreate2(file, path.text, type, space, links, H5P_DEFAULT, H5P_DEFAULT));
    H5Sclose(space);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    hid_t access = H5Pcreate(H5P_FILE_ACCESS), links = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_fapl_core(access, 1 << 16, false);
    H5Pset_create_intermediate_group(links, 1);
    hid_t file = H5Fcreate("in memory", H5F_ACC_TRUNC, H5P_DEFAULT, access);
    Span layout = {data, size};
    for (int k = 0; k < MOST_DATASETS && layout.size > 0; k++) {
        add_dataset(file, links, span_take_line(&layout));
    }
    KeepRules keep = {.columns = {{"heat", {0}, 1}}, .count = size % 5 == 0};
    ReadOptions options = {
        .want_id = true, .want_velocity = true, .keep = &keep, .group = size % 3 ? NULL : "walls"};
    Table table;
    Particles particles = {0};
    table_init(&table, NULL, &options);
    if (hdf5_frame_parse(file, &table) == STATUS_OK) {
        extract_particles(&table, &particles);
    }
    particles_free(&particles);
    table_free(&table);
    H5Fclose(file);
    H5Pclose(links);
    H5Pclose(access);
    return 0;
}
