/* libogg and libopusfile at the suite's tasks. Each mode prints one line of JSON, as jobs do. */
#define _FILE_OFFSET_BITS 64
#include <fcntl.h>
#include <math.h>
#include <ogg/ogg.h>
#include <opusfile.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum { READ_BYTES = 256 << 10, SEEK_FRAMES = 960 };

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec + time.tv_nsec / 1e9;
}

static void require(int condition, const char *what) {
  if (condition) return;
  fprintf(stderr, "peer: cannot %s\n", what);
  exit(1);
}

static long count_pages(ogg_sync_state *sync) {
  ogg_page page;
  long pages = 0;
  for (long step; (step = ogg_sync_pageseek(sync, &page)) != 0;) pages += step > 0;
  return pages;
}

/* The physical limit: the bytes are read, and nothing is done with them. */
static void bare_read(int file) {
  static char buffer[READ_BYTES];
  long long bytes = 0;
  for (ssize_t count; (count = read(file, buffer, READ_BYTES)) > 0;) bytes += count;
  printf("{\"exact\":%lld}\n", bytes);
}

static void scan(int file) {
  ogg_sync_state sync;
  long pages = 0;
  ogg_sync_init(&sync);
  for (ssize_t count; (count = read(file, ogg_sync_buffer(&sync, READ_BYTES), READ_BYTES)) > 0;) {
    ogg_sync_wrote(&sync, count);
    pages += count_pages(&sync);
  }
  printf("{\"exact\":%ld}\n", pages);
}

/* Scans a file that is in memory, in chunks of one size. */
static void chunks(int file, long size) {
  long length = lseek(file, 0, SEEK_END), pages = 0;
  char *data = malloc(length);
  ogg_sync_state sync;
  require(data && pread(file, data, length, 0) == length, "load the file");
  ogg_sync_init(&sync);
  double start = now();
  for (long at = 0; at < length; at += size) {
    long count = length - at < size ? length - at : size;
    memcpy(ogg_sync_buffer(&sync, count), data + at, count);
    ogg_sync_wrote(&sync, count);
    pages += count_pages(&sync);
  }
  printf("{\"exact\":%ld,\"seconds\":%f}\n", pages, now() - start);
}

/* A source that counts its bytes, and the reads that do not continue the one before. */
static struct { int file; long long position, expected, bytes, jumps; } source;

static int source_read(void *unused, unsigned char *into, int size) {
  int count = pread(source.file, into, size, source.position);
  source.jumps += source.position != source.expected;
  source.bytes += count;
  source.expected = source.position += count;
  return count;
}

static int source_seek(void *unused, opus_int64 offset, int whence) {
  if (whence == SEEK_CUR) offset += source.position;
  if (whence == SEEK_END) offset += lseek(source.file, 0, SEEK_END);
  source.position = offset;
  return 0;
}

static opus_int64 source_tell(void *unused) { return source.position; }

static OggOpusFile *open_counted(int file) {
  OpusFileCallbacks callbacks = { source_read, source_seek, source_tell, NULL };
  source.file = file;
  OggOpusFile *opus = op_open_callbacks(&source, &callbacks, NULL, 0, NULL);
  require(opus != NULL, "open the file");
  return opus;
}

/* The same targets as jobs/seek.ts, and 20 ms of audio from each. */
static void seek(OggOpusFile *opus, int count) {
  long long total = op_pcm_total(opus, -1), open_bytes = source.bytes;
  float pcm[2 * SEEK_FRAMES];
  uint32_t seed = 1;
  double energy = 0, start = now();
  source.bytes = source.jumps = 0;
  for (int i = 0; i < count; i++) {
    seed = seed * 1664525u + 1013904223u;
    require(op_pcm_seek(opus, seed / 4294967296.0 * (total - SEEK_FRAMES)) == 0, "seek");
    for (int done = 0, frames; done < SEEK_FRAMES; done += frames) {
      frames = op_read_float_stereo(opus, pcm + 2 * done, 2 * (SEEK_FRAMES - done));
      require(frames > 0, "read");
    }
    for (int k = 0; k < 2 * SEEK_FRAMES; k++) energy += pcm[k] * pcm[k];
  }
  printf("{\"exact\":%lld,\"near\":[%f],\"seconds\":%f,\"metrics\":"
         "{\"KiB to open\":%f,\"jumps a seek\":%f,\"kB a seek\":%f}}\n",
         total, sqrt(energy), now() - start, open_bytes / 1024.0,
         (double)source.jumps / count, source.bytes / 1e3 / count);
}

/* 16-bit WAV, without libopusfile's dither, which would slow it down. */
static void decode(const char *path, const char *output) {
  static opus_int16 pcm[5760 * 8];
  OggOpusFile *opus = op_open_file(path, NULL);
  FILE *out = fopen(output, "wb");
  require(opus && out, "open the files");
  uint32_t channels = op_channel_count(opus, -1), size = op_pcm_total(opus, -1) * channels * 2;
  uint32_t format[] = { 16, 1 | channels << 16, 48000, 96000 * channels, 2 * channels | 16 << 16 };
  uint32_t riff_size = size + 36;
  setvbuf(out, malloc(READ_BYTES), _IOFBF, READ_BYTES);
  fwrite("RIFF", 1, 4, out), fwrite(&riff_size, 4, 1, out), fwrite("WAVEfmt ", 1, 8, out);
  fwrite(format, 4, 5, out), fwrite("data", 1, 4, out), fwrite(&size, 4, 1, out);
  op_set_dither_enabled(opus, 0);
  for (int frames; (frames = op_read(opus, pcm, 5760 * 8, NULL)) > 0;) {
    fwrite(pcm, 2 * channels, frames, out);
  }
  require(fclose(out) == 0, "write");
}

/* One of the files 0.opus, 1.opus and so on in a folder. */
static OggOpusFile *open_note(const char *folder, int number) {
  char path[4096];
  snprintf(path, sizeof path, "%s/%d.opus", folder, number);
  OggOpusFile *opus = op_open_file(path, NULL);
  require(opus != NULL, "open a note");
  return opus;
}

/* Decodes the notes to floats, and counts their frames at 16 kHz. */
static void notes(const char *folder, int count) {
  static float pcm[5760 * 8];
  long long total = 0;
  for (int i = 0; i < count; i++) {
    OggOpusFile *opus = open_note(folder, i);
    long long own = 0;
    for (int frames; (frames = op_read_float(opus, pcm, 5760 * 8, NULL)) > 0;) own += frames;
    total += own / 3;
    op_free(opus);
  }
  printf("{\"exact\":%lld}\n", total);
}

static void lengths(const char *folder, int count) {
  long long total = 0;
  for (int i = 0; i < count; i++) {
    OggOpusFile *opus = open_note(folder, i);
    total += op_pcm_total(opus, -1);
    op_free(opus);
  }
  printf("{\"exact\":%lld}\n", total);
}

int main(int count, char **args) {
  require(count >= 3, "run without a mode and a file");
  const char *mode = args[1], *extra = count > 3 ? args[3] : "";
  int file = open(args[2], O_RDONLY);
  require(file >= 0, "open the file");
  if (!strcmp(mode, "read")) bare_read(file);
  else if (!strcmp(mode, "scan")) scan(file);
  else if (!strcmp(mode, "chunks")) chunks(file, atol(extra));
  else if (!strcmp(mode, "seek")) seek(open_counted(file), atoi(extra));
  else if (!strcmp(mode, "decode")) decode(args[2], extra);
  else if (!strcmp(mode, "notes")) notes(args[2], atoi(extra));
  else if (!strcmp(mode, "lengths")) lengths(args[2], atoi(extra));
  else if (!strcmp(mode, "info")) {
    printf("{\"exact\":%lld}\n", (long long)op_pcm_total(open_counted(file), -1));
  } else require(0, "tell the mode");
  return 0;
}
