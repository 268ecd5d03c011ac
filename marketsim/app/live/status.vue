<template>
  <div class="status">
    <h2 role="status">{{ text }}</h2>
    <v-progress-linear :value="percent" :color="is_working ? 'warning' : 'primary'"></v-progress-linear>
    <p v-if="error" class="failure" role="alert">{{ error }}
Move a lever to run it again.</p>
  </div>
</template>
