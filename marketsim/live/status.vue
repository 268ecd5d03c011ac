<template>
  <div class="status" :class="{working: is_working}">
    <h2 role="status">{{ text }}</h2>
    <v-progress-linear :value="percent" :stream="is_working" :buffer-value="is_working ? 0 : 100"></v-progress-linear>
    <p v-if="error" class="failure" role="alert">{{ error }}
Move a lever, or press Reset.</p>
  </div>
</template>
