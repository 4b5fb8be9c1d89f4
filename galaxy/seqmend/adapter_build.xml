<tool id="seqmend_adapter_build" name="seqmend adapter-build" version="@TOOL_VERSION@+galaxy@VERSION_SUFFIX@" profile="@PROFILE@" license="MIT">
    <description>finds a sample's adapters</description>
    <macros>
        <import>macros.xml</import>
    </macros>
    <expand macro="requirements"/>
    <command><![CDATA[
        @LINK_READS@
        ln -s '$index' input &&
        seqmend adapter-build
        @FILES@
        @INTERLEAVED@
        --index input
        --output index
        @ADAPTER@
        @STATISTICS@
        @RESOURCES@
    ]]></command>
    <inputs>
        <expand macro="reads"/>
        <expand macro="index" name="index" label="Index" help="Any index of these reads, such as that of seqmend kmer-count."/>
        <section name="trimming" title="Adapter" expanded="false">
            <expand macro="adapter"/>
        </section>
        <expand macro="extras"/>
    </inputs>
    <outputs>
        <expand macro="index_output" kind="adapters"/>
        <expand macro="statistics_output"/>
    </outputs>
    <tests>
        <test expect_num_outputs="2">
            <expand macro="test_paired"/>
            <param name="index" value="sample.kmers" ftype="binary"/>
            <section name="trimming">
                <param name="adapter" value="nextera"/>
            </section>
            <expand macro="test_extras" extras="statistics"/>
            <expand macro="assert_index" kind="adapters"/>
            <expand macro="assert_text" name="statistics" ftype="json" text="CTGTCTCTTATACACATCT"/>
        </test>
    </tests>
    <help><![CDATA[
**What it does**

A read that is longer than its fragment runs on into adapter, and on a two-colour instrument a read that loses its signal
ends in a run of G. This finds which adapters a sample has, and how often either happens. Given the resulting
**adapters index**, map-correct cuts both off, with any method.

@HELP_STEPS@
    ]]></help>
    <expand macro="citations"/>
</tool>
