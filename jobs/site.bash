# shellcheck shell=bash
# Reads the site's settings, for `submit` and for job.sbatch.

# Prints a file as bash wants it, though an editor on Windows saved it.
site_text() {
    case $(od -An -tx1 -N2 -- "$1") in
    *"ff fe" | *"fe ff") iconv -f UTF-16 -t UTF-8 -- "$1" ;;
    *) cat -- "$1" ;;
    esac | LC_ALL=C sed -e '1s/^\xef\xbb\xbf//' -e 's/\r$//'
}

# site_load JOBS_FOLDER SITE_FILE: the shipped settings, then those of SITE_FILE unless it is "".
site_load() {
    local file text
    for file in "$1/site.conf" ${2:+"$2"}; do
        if [[ ! -r $file ]] || ! text=$(site_text "$file") || ! bash -n <<<"$text"; then
            echo "$file: cannot be read as bash" >&2
            return 2
        fi
        eval "$text"
    done
    return 0
}

site_load_modules() {
    if ! load_modules >&2; then
        echo "load_modules, in site.conf, failed" >&2
        return 1
    fi
}
