/* Preloaded, it gives a local disk the habits of other file systems that are named in $QUIRKS. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

/* Leaves a folder in $QUIRKS_MET for each quirk that comes into play, so that a test can tell that it did. */
static int has(const char *quirk) {
    char trace[4096];
    if (!strstr(getenv("QUIRKS"), quirk)) return 0;
    if (getenv("QUIRKS_MET")) {
        snprintf(trace, sizeof trace, "%s/%s", getenv("QUIRKS_MET"), quirk);
        mkdir(trace, 0700);
    }
    return 1;
}

static int fail(int code) {
    errno = code;
    return -1;
}

/* The one lock that the process holds. */
static struct { int kind, fd; ino_t inode; } held;

static ino_t inode(int fd) {
    struct stat about;
    return fstat(fd, &about) == 0 && S_ISREG(about.st_mode) ? about.st_ino : 0;
}

int flock(int fd, int operation) {
    int kind = operation & (LOCK_SH | LOCK_EX), access = fcntl(fd, F_GETFL) & O_ACCMODE;
    if (has("no-locks")) return fail(ENOLCK);
    if (has("smb-refusal") && kind) return fail(EACCES);
    /* NFS would refuse the lock, and the save would go on without it. */
    if (has("nfs-locks") && kind && access == (kind == LOCK_EX ? O_RDONLY : O_WRONLY)) abort();
    if (has("mandatory-locks") && kind && held.kind) return fail(EWOULDBLOCK);
    if (REAL(flock)(fd, operation) != 0) return -1;
    held.kind = kind, held.fd = fd, held.inode = inode(fd);
    return 0;
}

/* As on Windows: a shared lock bars all writing, and an exclusive one bars every other handle. */
static int is_barred(int fd, int writes) {
    if (!held.kind || inode(fd) != held.inode || !has("mandatory-locks")) return 0;
    return held.kind == LOCK_SH ? writes : fd != held.fd;
}

ssize_t read(int fd, void *bytes, size_t len) {
    return is_barred(fd, 0) ? fail(EACCES) : REAL(read)(fd, bytes, len);
}

ssize_t pread64(int fd, void *bytes, size_t len, off64_t at) {
    return is_barred(fd, 0) ? fail(EACCES) : REAL(pread64)(fd, bytes, len, at);
}

/* Of the calls that change or sync a file, number $FAIL_AT fails, and on a dying disk so do all later ones. */
static int is_failing(int fd) {
    static int calls;
    if (!getenv("FAIL_AT") || !inode(fd)) return 0;
    int past = calls++ - atoi(getenv("FAIL_AT"));
    return past == 0 || (past > 0 && has("dying-disk"));
}

ssize_t write(int fd, const void *bytes, size_t len) {
    if (is_barred(fd, 1)) return fail(EACCES);
    if (!is_failing(fd)) return REAL(write)(fd, bytes, len);
    REAL(write)(fd, bytes, len / 2);
    return fail(ENOSPC);
}

int ftruncate64(int fd, off64_t len) { return is_failing(fd) ? fail(ENOSPC) : REAL(ftruncate64)(fd, len); }

int fsync(int fd) { return has("no-sync") ? fail(ENOTSUP) : is_failing(fd) ? fail(EIO) : REAL(fsync)(fd); }

int fdatasync(int fd) { return fsync(fd); }

ssize_t copy_file_range(int from, off64_t *start, int to, off64_t *at, size_t len, unsigned flags) {
    return is_barred(from, 0) ? fail(EACCES) : REAL(copy_file_range)(from, start, to, at, len, flags);
}

int fchmod(int fd, mode_t mode) { return has("no-chmod") ? fail(EPERM) : REAL(fchmod)(fd, mode); }

int fchown(int fd, uid_t user, gid_t group) {
    return has("no-chmod") ? fail(EPERM) : REAL(fchown)(fd, user, group);
}

int open64(const char *path, int flags, ...) {
    int is_unnamed = (flags & O_TMPFILE) == O_TMPFILE, creates = is_unnamed || flags & O_CREAT;
    va_list rest;
    va_start(rest, flags);
    mode_t mode = creates ? va_arg(rest, mode_t) : 0;
    va_end(rest);
    if (is_unnamed && has("no-unnamed-files")) return fail(EOPNOTSUPP);
    int fd = REAL(open64)(path, flags, mode);
    if (fd >= 0 && creates && has("public-files")) REAL(fchmod)(fd, 0666);
    return fd;
}

int rename(const char *from, const char *to) {
    if (has("no-replacing") && access(to, F_OK) == 0) return fail(EACCES);
    if (has("stuck-temporary") && strstr(from, ".tmp")) return fail(EACCES);
    return REAL(rename)(from, to);
}
